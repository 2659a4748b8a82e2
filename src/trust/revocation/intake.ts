import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { RateLimit } from "../../async/rate.ts";
import { Slots } from "../../async/slots.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Workshop } from "../workshop.ts";
import { entryOf, type Ledger } from "./ledger.ts";
import type { Stub, Verdict } from "./messages.ts";
import { standingOf } from "./terms.ts";

/** A check takes a thread for about a sixth of a second, so one neighbour gets a third of one at most. */
const CHECKS_PER_SECOND = 2;
/** What a neighbour that has been quiet may use at once. */
const SLACK = 8 * SECOND;
const MAX_SOURCES = 4096;

/** Where a certificate comes from, and the difficulty that it has to meet. */
export interface Source {
  peer: string;
  difficulty: number;
  /** A relay that this peer chose to dial is heard first. Anyone who calls can claim to be one, under any identity. */
  dialled: boolean;
}

/** The way into the ledger for other peers' certificates. One is checked at a time, the cheapest tests first. */
export class Intake {
  readonly #ledger: Ledger;
  readonly #parts: { workshop: Workshop; clock: Clock };
  readonly #bench = new Slots(1);
  readonly #rates = new BoundedMap<string, RateLimit>(MAX_SOURCES);

  constructor(ledger: Ledger, parts: { workshop: Workshop; clock: Clock }) {
    this.#ledger = ledger;
    this.#parts = parts;
  }

  /** The verdict on a certificate if it is as its stub claims. Undefined if that would be news, and worth a check. */
  screen(stub: Stub, { difficulty }: Source): Verdict | undefined {
    const standing = standingOf(stub, difficulty, this.#parts.clock.now());
    if (standing !== "valid") return standing;
    if (this.#ledger.wants(stub)) return undefined;
    return this.#ledger.trie.get(stub.key) ? "held" : "full";
  }

  /** Throws if it is malformed. Resolves with `held` once the key's revocation is on disk. */
  async admit(bytes: Bytes, score: number, source: Source, signal: AbortSignal): Promise<Verdict> {
    const entry = entryOf(bytes, score, source.difficulty);
    const verdict = this.screen(entry, source);
    if (verdict) return verdict;
    await this.#rateOf(source.peer).take(1, signal);
    const check = async (): Promise<Verdict> => {
      // In a flood, every neighbour brings the same one.
      const meanwhile = this.screen(entry, source);
      if (meanwhile) return meanwhile;
      if ((await this.#parts.workshop.examineCertificate(bytes)) !== score) return "forged";
      await this.#ledger.add(entry);
      return "held";
    };
    return this.#bench.run(signal, check, Number(source.dialled));
  }

  #rateOf(peer: string): RateLimit {
    const rate = this.#rates.get(peer) ?? new RateLimit(this.#parts.clock, CHECKS_PER_SECOND, SLACK);
    this.#rates.renew(peer, rate);
    return rate;
  }
}
