/** A member's ceremonies: their invitations, their messages, their timers and their records. */
import { DAY } from "../../async/clock.ts";
import { chunks } from "../../async/pipeline.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { malformed, VeldtError } from "../../errors/error.ts";
import type { VaultRecord } from "../../files/backup/trust.ts";
import type { Ceremony, Standing } from "./ceremony.ts";
import { charterId, decodeCharter, encodeCharter, NONCE_SIZE } from "./charter.ts";
import { encode, MAX_STATEMENTS, type Message } from "./messages.ts";
import { charterOf, describeVault, isOurs, Shelf, type VaultParts } from "./shelf.ts";
import type { Fault, Proposal, VaultState, VaultView } from "./views.ts";

const SEED_SIZE = 32;
/** Invitations from one friend that have not been accepted, and have not expired. */
const MAX_INVITATIONS = 8;
const MAX_NOTICE = 30 * DAY;

/** Bytes are in base32. */
interface CeremonyRecord {
  id: string;
  charter: string;
  seat: number;
  /** The friend who told of it first. */
  by: string;
  /** Present for as long as this member takes part. */
  seed?: string;
  /** It is kept out of sight until its deadline: joining again with another seed would look like cheating. */
  dismissed?: boolean;
  statements: string[];
  faults: { seat: number; fault: Fault }[];
  spokeAt: number;
  standing?: Exclude<Standing, { phase: "done" }>;
}

/** Its methods must not overlap. `later` runs work in turn with them. */
export class Founding {
  readonly #parts: VaultParts;
  readonly #vaults: Shelf<VaultRecord>;
  readonly #ceremonies: Shelf<CeremonyRecord>;
  readonly #later: (work: () => Promise<void>) => void;
  readonly #timers = new Map<string, () => void>();

  constructor(parts: VaultParts, vaults: Shelf<VaultRecord>, later: (work: () => Promise<void>) => void) {
    this.#parts = parts;
    this.#vaults = vaults;
    this.#ceremonies = new Shelf(parts.store, "ceremony");
    this.#later = later;
  }

  async load(): Promise<void> {
    await this.#ceremonies.load();
    await this.#sweep();
    // Nobody is found absent for the time that this member was away.
    for (const record of this.#running())
      await this.#advance({ ...record, spokeAt: this.#parts.clock.now() }, []);
  }

  stop(): void {
    for (const cancel of this.#timers.values()) cancel();
  }

  view(): VaultView[] {
    const friends = this.#parts.mail.friends();
    const shown = this.#ceremonies
      .all()
      .filter((each) => !each.dismissed && !this.#isSpent(each) && isOurs(each, this.#parts.mail));
    return shown.map((record) => ({
      ...describeVault(record, friends),
      state: stateOf(record),
      holdsShare: hasConfirmed(record),
    }));
  }

  async propose({ name, threshold, friends, delay, duration }: Proposal): Promise<string> {
    const { mail, clock, random } = this.#parts;
    if (delay > MAX_NOTICE) throw malformed("vault", "it starts more than 30 days from now");
    const invited = friends.map((key) => mail.friends().find((friend) => friend.key === key));
    if (!invited.every((friend) => friend !== undefined))
      throw malformed("vault", "a member is not a friend");
    const members = [mail.self(), ...invited].map(({ key, name }) => ({ key, name }));
    members.sort((a, b) => (a.key < b.key ? -1 : 1));
    const start = Math.floor(clock.now() + delay);
    const terms = { name: name.trim(), threshold, start, deadline: start + duration, members };
    const record = this.#newRecord(encodeCharter({ ...terms, nonce: random(NONCE_SIZE) }), mail.self().key);
    await this.#join(record);
    return record.id;
  }

  async answer(id: string, accepted: boolean): Promise<void> {
    const record = this.#ceremonies.get(id);
    if (record && (record.standing || record.dismissed)) return;
    if (!record || this.#isSpent(record))
      throw new VeldtError({ code: "vault-failed", reason: "its deadline has passed" });
    await (accepted ? this.#join(record) : this.#decline(record));
  }

  async forget(id: string): Promise<void> {
    const vault = this.#vaults.get(id);
    const record = this.#ceremonies.get(id) ?? (vault && this.#newRecord(fromBase32(vault.charter), ""));
    this.#timers.get(id)?.();
    this.#timers.delete(id);
    if (record?.standing?.phase === "waiting") await this.#decline(record);
    else if (record) await this.#ceremonies.put({ ...record, seed: undefined, dismissed: true });
    await this.#vaults.delete(id);
    await this.#sweep();
  }

  meet(friend: string): void {
    for (const record of this.#running())
      if (this.#others(record).includes(friend)) this.#greet(friend, record);
  }

  async greeted(friend: string, charter: Bytes): Promise<void> {
    const { mail, clock } = this.#parts;
    const { members, start, deadline } = decodeCharter(charter);
    if (![friend, mail.self().key].every((key) => members.some((member) => member.key === key))) return;
    const id = charterId(charter);
    const said = this.#vaults.get(id)?.confirmations ?? this.#ceremonies.get(id)?.statements;
    if (said) {
      this.#tell(friend, id, said);
    } else if (clock.now() < deadline && start <= clock.now() + MAX_NOTICE + DAY) {
      await this.#sweep();
      const open = this.#ceremonies.all().filter(({ by, standing }) => by === friend && !standing);
      if (open.length < MAX_INVITATIONS) await this.#ceremonies.put(this.#newRecord(charter, friend));
    }
  }

  async heard(friend: string, { id, statements }: Message & { type: "statements" }): Promise<void> {
    const record = this.#running().find((each) => each.id === id);
    if (!record || !this.#others(record).includes(friend)) return;
    // Each comes from every member.
    const unknown = statements.filter((bytes) => !record.statements.includes(toBase32(bytes)));
    if (unknown.length > 0) await this.#advance(record, unknown);
  }

  async #join(invitation: CeremonyRecord): Promise<void> {
    const { mail, random } = this.#parts;
    const record = { ...invitation, seed: toBase32(random(SEED_SIZE)) };
    await this.#advance(record, []);
    for (const member of this.#others(record)) {
      if (!mail.friends().some(({ key }) => key === member)) mail.befriend(member);
      this.#greet(member, record);
    }
  }

  async #decline(record: CeremonyRecord): Promise<void> {
    const { mail, workshop, random } = this.#parts;
    const secrets = { secretKey: mail.self().secretKey, seed: random(SEED_SIZE) };
    const statements = [toBase32(await workshop.declineCeremony(ceremonyOf(record), secrets))];
    await this.#ceremonies.put({ ...record, seed: undefined, dismissed: true, statements });
    for (const friend of this.#others(record)) this.#tell(friend, record.id, statements);
  }

  async #advance(record: CeremonyRecord, heard: Bytes[]): Promise<void> {
    const { mail, workshop, clock } = this.#parts;
    const { id, charter, seat, seed } = record;
    if (seed === undefined) return;
    const secrets = { secretKey: mail.self().secretKey, seed: fromBase32(seed) };
    const { ceremony, standing } = await workshop.advanceCeremony(
      ceremonyOf(record),
      secrets,
      heard,
      clock.now(),
    );
    const statements = ceremony.statements.map(toBase32);
    const faults = ceremony.faults.map(([seat, fault]) => ({ seat, fault }));

    if (standing.phase === "done") {
      const { roster } = standing;
      await this.#vaults.put({
        ...{ id, charter, seat, roster },
        faults: faults.filter((each) => !(roster & (1 << each.seat))),
        commitments: toBase32(standing.commitments),
        share: toBase32(standing.share),
        confirmations: standing.confirmations.map(toBase32),
      });
      await this.#ceremonies.delete(id);
    } else {
      const over = standing.phase === "failed" && standing.failure !== "unconfirmed";
      const { spokeAt } = ceremony;
      await this.#ceremonies.put({
        ...record,
        statements,
        faults,
        spokeAt,
        standing,
        seed: over ? undefined : seed,
      });
    }
    for (const friend of this.#others(record))
      this.#tell(friend, id, statements.slice(record.statements.length));
    this.#wake(id, standing.phase === "waiting" ? standing.until : undefined);
  }

  #wake(id: string, at: number | undefined): void {
    const { clock } = this.#parts;
    this.#timers.get(id)?.();
    this.#timers.delete(id);
    const resume = async () => {
      const record = this.#ceremonies.get(id);
      if (record) await this.#advance(record, []);
    };
    if (at !== undefined)
      this.#timers.set(
        id,
        clock.after(Math.ceil(at - clock.now()), () => this.#later(resume)),
      );
  }

  async #sweep(): Promise<void> {
    for (const record of this.#ceremonies.all())
      if (this.#isSpent(record)) await this.#ceremonies.delete(record.id);
  }

  #isSpent(record: CeremonyRecord): boolean {
    if (this.#vaults.get(record.id)) return true;
    return (record.dismissed || !record.standing) && this.#parts.clock.now() >= charterOf(record).deadline;
  }

  #running(): CeremonyRecord[] {
    return this.#ceremonies
      .all()
      .filter((record) => record.seed !== undefined && isOurs(record, this.#parts.mail));
  }

  #others(record: CeremonyRecord): string[] {
    return charterOf(record).members.flatMap(({ key }, seat) => (seat === record.seat ? [] : key));
  }

  #newRecord(charter: Bytes, by: string): CeremonyRecord {
    const seat = decodeCharter(charter).members.findIndex(({ key }) => key === this.#parts.mail.self().key);
    return {
      id: charterId(charter),
      charter: toBase32(charter),
      seat,
      by,
      statements: [],
      faults: [],
      spokeAt: 0,
    };
  }

  #greet(friend: string, { charter }: CeremonyRecord): void {
    this.#parts.mail.send(friend, encode({ type: "greeting", charter: fromBase32(charter) }));
  }

  #tell(friend: string, id: string, said: readonly string[]): void {
    for (const part of chunks(said, MAX_STATEMENTS))
      this.#parts.mail.send(
        friend,
        encode({ type: "statements", id, statements: part.map((each) => fromBase32(each)) }),
      );
  }
}

function ceremonyOf({ charter, seat, statements, faults, spokeAt }: CeremonyRecord): Ceremony {
  return {
    charter: fromBase32(charter),
    seat,
    statements: statements.map((each) => fromBase32(each)),
    faults: faults.map((each) => [each.seat, each.fault]),
    spokeAt,
  };
}

function hasConfirmed({ standing }: CeremonyRecord): boolean {
  return standing?.phase === "waiting" ? standing.round === "confirm" : standing?.failure === "unconfirmed";
}

function stateOf(record: CeremonyRecord): VaultState {
  const { standing, by } = record;
  const keysOf = (seats: number[]) =>
    charterOf(record).members.flatMap(({ key }, seat) => (seats.includes(seat) ? key : []));
  if (!standing) return { phase: "invited", by };
  if (standing.phase === "waiting") return { phase: "making", missing: keysOf(standing.missing) };
  return { phase: "failed", failure: standing.failure, names: keysOf(standing.seats) };
}
