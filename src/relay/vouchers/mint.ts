import { setImmediate as nextTurn } from "node:timers/promises";
import { sha256 } from "@noble/hashes/sha2.js";
import { Turns } from "../../async/turns.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { verify } from "../../crypto/blind-rsa.ts";
import { nameOf, type Ledger, type Payment } from "../../files/keep/ledger.ts";
import type { Voucher } from "../../files/keep/voucher.ts";
import type { Store } from "../../store/store.ts";
import { messageOf } from "../../trust/vouchers/keyring.ts";
import { encodeRequest, type Reply, type Request } from "../../trust/vouchers/messages.ts";
import type { Invites } from "./invites.ts";
import type { SigningKey, VoucherKeys } from "./keys.ts";

type Order = Request & { type: "draw" | "renew" };

/** Signs vouchers for whoever has paid for them, and tells good ones from forged. */
export class Mint {
  readonly #keys: VoucherKeys;
  readonly #ledger: Ledger;
  readonly #store: Store;
  readonly #arithmetic = new Turns();
  /** An order that is sent again must wait for its first try, or it would find its own vouchers held. */
  readonly #renewals = new Turns();

  constructor(keys: VoucherKeys, ledger: Ledger, store: Store) {
    this.#keys = keys;
    this.#ledger = ledger;
    this.#store = store;
  }

  examine(vouchers: Voucher[], signal: AbortSignal): Promise<Payment> {
    const check = (voucher: Voucher) => {
      const key = this.#keys.at(voucher.epoch)?.publicKey;
      return key && verify(key, messageOf(voucher.serial), voucher.signature) ? nameOf(voucher) : undefined;
    };
    return this.#compute(signal, () => vouchers.map(check));
  }

  async draw(order: Order & { type: "draw" }, invites: Invites, signal: AbortSignal): Promise<Reply> {
    const key = this.#keyFor(order);
    const paid = key && (await invites.charge(order.pass, digestOf(order), order.blinded.length));
    return paid ? this.#sign(key, order.blinded, signal) : { type: "declined" };
  }

  /** Only for a newer key. Each exchange is recorded and costs nothing, so going in circles would fill the disk. */
  async renew(order: Order & { type: "renew" }, signal: AbortSignal): Promise<Reply> {
    const key = this.#keyFor(order);
    if (!key || order.vouchers.some(({ epoch }) => epoch >= order.epoch)) return { type: "declined" };
    const payment = await this.examine(order.vouchers, signal);
    const digest = digestOf(order);
    const verdicts = await this.#renewals.take(async () => {
      const refusal = await this.#ledger.claim(payment, digest);
      if (refusal) return refusal;
      const names = order.vouchers.map(nameOf);
      await this.#ledger.spend(names, digest).catch((error: unknown) => {
        this.#ledger.release(names);
        throw error;
      });
      return undefined;
    });
    if (verdicts) return { type: "refused", verdicts };
    await this.#store.flush();
    return this.#sign(key, order.blinded, signal);
  }

  /** Any key that is still accepted will do, so that an order can be finished after its epoch. */
  #keyFor({ epoch, blinded }: Order): SigningKey | undefined {
    const key = this.#keys.at(epoch);
    return blinded.every((value) => key?.canSign(value)) ? key : undefined;
  }

  async #sign(key: SigningKey, blinded: Bytes[], signal: AbortSignal): Promise<Reply> {
    return {
      type: "signed",
      signatures: await this.#compute(signal, () => blinded.map((each) => key.sign(each))),
    };
  }

  /** One message's worth to a turn of the event loop, so that blocks go on moving however many are waiting. */
  #compute<T>(signal: AbortSignal, work: () => T): Promise<T> {
    return this.#arithmetic.take(async () => {
      await nextTurn();
      signal.throwIfAborted();
      return work();
    });
  }
}

/** Whoever could find two orders with one digest would get the second free, so it is long enough to resist that. */
function digestOf(order: Order): string {
  return toBase32(sha256(encodeRequest(order)).subarray(0, 25));
}
