import { constants, createPrivateKey, generateKeyPair, privateDecrypt, type KeyObject } from "node:crypto";
import { promisify } from "node:util";
import type { Clock } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import type { RsaPublicKey } from "../../crypto/blind-rsa.ts";
import type { Signer } from "../../formats/hello.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import { epochAt, EPOCHS_ACCEPTED, EXPONENT, KEY_BITS, signKeyring } from "../../trust/vouchers/keyring.ts";

interface KeyRecord {
  epoch: number;
  /** PKCS #8. */
  pem: string;
}

/** A private key. OpenSSL does its arithmetic, in constant time, and checks each result against faults. */
export class SigningKey {
  readonly publicKey: RsaPublicKey;
  readonly #key: KeyObject;
  readonly #modulus: Buffer;

  constructor(key: KeyObject) {
    const { n = "", e = "" } = key.export({ format: "jwk" });
    const numberOf = (text: string) => BigInt(`0x${Buffer.from(text, "base64url").toString("hex")}`);
    this.publicKey = { n: numberOf(n), e: numberOf(e) };
    this.#key = key;
    this.#modulus = Buffer.from(n, "base64url");
  }

  canSign(blinded: Bytes): boolean {
    return blinded.length <= this.#modulus.length && this.#modulus.compare(this.#padded(blinded)) > 0;
  }

  /** Without padding, RSA's decryption is the bare private operation. */
  sign(blinded: Bytes): Bytes {
    const value = privateDecrypt(
      { key: this.#key, padding: constants.RSA_NO_PADDING },
      this.#padded(blinded),
    );
    return new Uint8Array(value.subarray(value.findIndex((byte) => byte !== 0)));
  }

  #padded(value: Bytes): Bytes {
    return concat([new Uint8Array(this.#modulus.length - value.length), value]);
  }
}

/** A relay's voucher keys. An epoch's key is made when it is first asked for, and is on disk before anyone sees it. */
export class VoucherKeys {
  readonly #parts: { store: Store; clock: Clock; signer: Signer };
  readonly #table: Table<KeyRecord>;
  readonly #keys = new Map<number, SigningKey>();
  readonly #changes = new Turns();
  #keyring: { epoch: number; signed: Bytes } | undefined;

  static async open(parts: { store: Store; clock: Clock; signer: Signer }): Promise<VoucherKeys> {
    const keys = new VoucherKeys(parts);
    for (const { epoch, pem } of await keys.#table.list())
      keys.#keys.set(epoch, new SigningKey(createPrivateKey(pem)));
    return keys;
  }

  private constructor(parts: { store: Store; clock: Clock; signer: Signer }) {
    this.#parts = parts;
    this.#table = new Table(parts.store, "voucher-key");
  }

  /** Nothing, unless vouchers of that epoch are accepted now. */
  at(epoch: number): SigningKey | undefined {
    const age = this.#ageOf(epoch);
    return age >= 0 && age <= EPOCHS_ACCEPTED ? this.#keys.get(epoch) : undefined;
  }

  /** The same bytes for everyone, throughout an epoch. */
  keyring(): Promise<Bytes> {
    return this.#changes.take(async () => {
      const now = epochAt(this.#parts.clock.now());
      if (this.#keyring?.epoch === now) return this.#keyring.signed;
      if (!this.#keys.has(now)) await this.#make(now);
      const accepted = [...this.#keys]
        .filter(([epoch]) => this.at(epoch))
        .sort(([a], [b]) => a - b)
        .map(([epoch, { publicKey }]) => [epoch, publicKey] as const);
      this.#keyring = { epoch: now, signed: await signKeyring(new Map(accepted), this.#parts.signer) };
      return this.#keyring.signed;
    });
  }

  /**
   * Deletes the keys that are past use, and then has what they signed forgotten. In the other order, a clock that
   * was set back would let those vouchers be spent again.
   */
  async retire(forget: (epoch: number) => Promise<void>): Promise<void> {
    for (const epoch of [...this.#keys.keys()].filter((epoch) => this.#ageOf(epoch) > EPOCHS_ACCEPTED)) {
      await this.#table.delete(String(epoch));
      this.#keys.delete(epoch);
      await forget(epoch);
    }
  }

  #ageOf(epoch: number): number {
    return epochAt(this.#parts.clock.now()) - epoch;
  }

  async #make(epoch: number): Promise<void> {
    const options = { modulusLength: KEY_BITS, publicExponent: EXPONENT };
    const { privateKey } = await promisify(generateKeyPair)("rsa", options);
    const pem = privateKey.export({ format: "pem", type: "pkcs8" }).toString();
    await this.#table.put(String(epoch), { epoch, pem });
    await this.#parts.store.flush();
    this.#keys.set(epoch, new SigningKey(privateKey));
  }
}
