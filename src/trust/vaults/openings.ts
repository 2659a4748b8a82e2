/** The asker's side of opening a file. */
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import type { VaultRecord } from "../../files/backup/trust.ts";
import { encode, MAX_OPENINGS, TICKET_SIZE, type Message } from "./messages.ts";
import { charterOf, describeFile, fellowsOf, isOurs, Shelf, vaultFor, type VaultParts } from "./shelf.ts";
import type { Answer, OpeningView } from "./views.ts";

/** Bytes are in base32. */
interface OpeningRecord {
  /** The ticket that answers quote. */
  id: string;
  vault: string;
  header: string;
  askedAt: number;
  /** By the members' keys. They are kept, since each may come on another day. */
  answers: Record<string, { answer: Answer; partial?: string } | undefined>;
}

/** Its methods must not overlap. */
export class Openings {
  readonly #parts: VaultParts;
  readonly #vaults: Shelf<VaultRecord>;
  readonly #openings: Shelf<OpeningRecord>;

  constructor(parts: VaultParts, vaults: Shelf<VaultRecord>) {
    this.#parts = parts;
    this.#vaults = vaults;
    this.#openings = new Shelf(parts.store, "opening");
  }

  load(): Promise<void> {
    return this.#openings.load();
  }

  view(): OpeningView[] {
    return this.#openings.all().flatMap((opening) => this.#describe(opening) ?? []);
  }

  async ask(header: Bytes): Promise<string> {
    const { mail, workshop, clock, random } = this.#parts;
    const vault = vaultFor(this.#vaults, header);
    if (!vault) throw shut("you hold no share of the vault that it was sealed to. Give it to a member");
    if (!isOurs(vault, mail)) throw shut("your share of its vault belongs to another of your Tox identities");
    await workshop.checkHeader(header);

    const earlier = this.#openings.all().find((each) => each.header === toBase32(header));
    if (earlier && this.#describe(earlier)?.phase !== "denied") return earlier.id;
    if (earlier) await this.#openings.delete(earlier.id);
    if (this.#openings.all().length >= MAX_OPENINGS)
      throw shut(`you have asked for ${MAX_OPENINGS} files already. Withdraw one of them first`);
    const id = toBase32(random(TICKET_SIZE));
    await this.#openings.put({
      id,
      vault: vault.id,
      header: toBase32(header),
      askedAt: clock.now(),
      answers: {},
    });
    this.#tellAll(vault);
    return id;
  }

  /** The asker's own share is one of those needed. */
  async keyOf(id: string): Promise<Bytes> {
    const { workshop, random } = this.#parts;
    const opening = this.#openings.get(id);
    const vault = this.#vaults.get(opening?.vault ?? "");
    if (!opening || !vault || this.#describe(opening)?.phase !== "granted")
      throw shut("too few members have approved");
    const [header, { seat }] = [fromBase32(opening.header), vault];
    const own = await workshop.decryptPartly(
      fromBase32(vault.share),
      { header, seat, asker: seat },
      random(32),
    );
    const given = [...fellowsOf(vault)].flatMap(([key, seat]) => {
      const partial = opening.answers[key]?.partial;
      return partial ? { seat, partial: fromBase32(partial) } : [];
    });
    return workshop.unwrapKey(header, [{ seat, partial: own }, ...given]);
  }

  /** `id` is an opening's, or a vault's for all of its openings. */
  async close(id: string): Promise<void> {
    for (const opening of this.#openings.all().filter((each) => each.id === id || each.vault === id)) {
      await this.#openings.delete(opening.id);
      const vault = this.#vaults.get(opening.vault);
      if (vault) this.#tellAll(vault);
    }
  }

  /** Says what is still wanted of a friend, which also withdraws whatever is not. */
  meet(friend: string): void {
    const { mail } = this.#parts;
    // To speak of another identity's vault would show the friend that the two are one person.
    if (!this.#vaults.all().some((vault) => isOurs(vault, mail) && fellowsOf(vault).has(friend))) return;
    const requests = this.#openings.all().flatMap((opening) => {
      const { phase, answers = [] } = this.#describe(opening) ?? {};
      const wanted =
        phase === "asking" && answers.some(({ key, answer }) => key === friend && answer === "waiting");
      return wanted ? { ticket: fromBase32(opening.id), header: fromBase32(opening.header) } : [];
    });
    mail.send(friend, encode({ type: "requests", requests }));
  }

  async answered(friend: string, message: Message & { type: "approval" | "refusal" }): Promise<void> {
    const opening = this.#openings.get(toBase32(message.ticket));
    const vault = this.#vaults.get(opening?.vault ?? "");
    const seat = vault && fellowsOf(vault).get(friend);
    if (!opening || !vault || seat === undefined || opening.answers[friend]) return;

    let given: OpeningRecord["answers"][string] = { answer: "refused" };
    if (message.type === "approval") {
      const errand = { header: fromBase32(opening.header), seat, asker: vault.seat };
      const sound = await this.#parts.workshop.isSoundPartial(
        fromBase32(vault.commitments),
        errand,
        message.partial,
      );
      given = sound ? { answer: "approved", partial: toBase32(message.partial) } : { answer: "false" };
    }
    await this.#openings.put({ ...opening, answers: { ...opening.answers, [friend]: given } });
    this.#tellAll(vault);
  }

  #tellAll(vault: VaultRecord): void {
    for (const friend of fellowsOf(vault).keys()) this.meet(friend);
  }

  #describe({ id, header, askedAt, ...opening }: OpeningRecord): OpeningView | undefined {
    const vault = this.#vaults.get(opening.vault);
    if (!vault || !isOurs(vault, this.#parts.mail)) return undefined;
    const answers = [...fellowsOf(vault).keys()].map((key) => ({
      key,
      answer: opening.answers[key]?.answer ?? "waiting",
    }));
    const count = (wanted: Answer) => answers.filter(({ answer }) => answer === wanted).length;
    const lacking = charterOf(vault).threshold - 1 - count("approved");
    const phase = lacking <= 0 ? "granted" : lacking <= count("waiting") ? "asking" : "denied";
    return { id, vault: vault.id, ...describeFile(header), askedAt, answers, phase };
  }
}

function shut(reason: string): VeldtError {
  return new VeldtError({ code: "vault-shut", reason });
}
