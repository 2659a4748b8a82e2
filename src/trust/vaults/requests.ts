/** A member's side of opening a file. */
import { sha256 } from "@noble/hashes/sha2.js";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { concat, utf8 } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import type { VaultRecord } from "../../files/backup/trust.ts";
import { encode, type Message } from "./messages.ts";
import { describeFile, fellowsOf, isOurs, Shelf, vaultFor, type VaultParts } from "./shelf.ts";
import type { RequestView } from "./views.ts";

/** Bytes are in base32. */
interface RequestRecord extends Omit<RequestView, "label" | "fingerprint"> {
  ticket: string;
  header: string;
}

/** Its methods must not overlap. */
export class Requests {
  readonly #parts: VaultParts;
  readonly #vaults: Shelf<VaultRecord>;
  readonly #requests: Shelf<RequestRecord>;

  constructor(parts: VaultParts, vaults: Shelf<VaultRecord>) {
    this.#parts = parts;
    this.#vaults = vaults;
    this.#requests = new Shelf(parts.store, "request");
  }

  load(): Promise<void> {
    return this.#requests.load();
  }

  view(): RequestView[] {
    return this.#ours().map(({ id, vault, asker, askedAt, answer, header }) => ({
      id,
      vault,
      asker,
      askedAt,
      answer,
      ...describeFile(header),
    }));
  }

  /** The list takes the place of the asker's last. Those that have been answered are answered again. */
  async asked(asker: string, { requests }: Message & { type: "requests" }): Promise<void> {
    const { mail, workshop, clock } = this.#parts;
    // An approval is given to an id, which stands for one asker and one header for good.
    const listed = requests.map((request) => {
      const digest = sha256(concat([utf8(asker), request.ticket, request.header]));
      return { ...request, id: `request-${toBase32(digest)}` };
    });
    for (const held of this.#ours())
      if (held.asker === asker && !listed.some(({ id }) => id === held.id))
        await this.#requests.delete(held.id);

    for (const { id, ticket, header } of listed) {
      const [held, vault] = [this.#requests.get(id), vaultFor(this.#vaults, header)];
      if (held) {
        await this.#deliver(held);
      } else if (vault && isOurs(vault, mail) && fellowsOf(vault).has(asker)) {
        await workshop.checkHeader(header);
        const texts = { ticket: toBase32(ticket), header: toBase32(header) };
        await this.#requests.put({
          id,
          vault: vault.id,
          asker,
          askedAt: clock.now(),
          answer: "waiting",
          ...texts,
        });
      }
    }
  }

  async answer(id: string, approved: boolean): Promise<void> {
    const request = this.#requests.get(id);
    if (!request) throw new VeldtError({ code: "vault-shut", reason: "it is no longer asked for" });
    if (request.answer !== "waiting") return;
    const answered = { ...request, answer: approved ? "approved" : "refused" } as const;
    await this.#requests.put(answered);
    await this.#deliver(answered);
  }

  async forget(vault: string): Promise<void> {
    for (const request of this.#requests.all())
      if (request.vault === vault) await this.#requests.delete(request.id);
  }

  /** Those put to the identity that is in use. */
  #ours(): RequestRecord[] {
    return this.#requests.all().filter((request) => {
      const vault = this.#vaults.get(request.vault);
      return vault && isOurs(vault, this.#parts.mail);
    });
  }

  async #deliver(request: RequestRecord): Promise<void> {
    const { mail, workshop, random } = this.#parts;
    const [ticket, vault] = [fromBase32(request.ticket), this.#vaults.get(request.vault)];
    if (!vault || !isOurs(vault, mail)) return;
    const asker = fellowsOf(vault).get(request.asker);
    if (request.answer === "refused") mail.send(request.asker, encode({ type: "refusal", ticket }));
    if (request.answer !== "approved" || asker === undefined) return;
    const errand = { header: fromBase32(request.header), seat: vault.seat, asker };
    const partial = await workshop.decryptPartly(fromBase32(vault.share), errand, random(32));
    mail.send(request.asker, encode({ type: "approval", ticket, partial }));
  }
}
