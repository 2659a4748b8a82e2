/**
 * A relay's invites. The operator's commands write the invites, and the relay what they have drawn. No record has
 * two writers, so the commands work on the store whether the relay is running or not.
 */
import { timingSafeEqual } from "node:crypto";
import type { Clock } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { systemRandom } from "../../crypto/random.ts";
import { VOUCHER_BYTES } from "../../files/keep/voucher.ts";
import type { Standing } from "../../files/keep/wallet-record.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import { formatInvite, INVITE_SECRET_SIZE, inviteId, passFor } from "../../trust/vouchers/invite-link.ts";

/** An order can be sent again free of charge until its invite has had this many more. */
const REMEMBERED_ORDERS = 1024;
/** Allowances go over the wire as a u32. */
export const MAX_ALLOWANCE_BYTES = (2 ** 32 - 1) * VOUCHER_BYTES;

/** The relay that invites are for. */
export interface Site {
  relay: string;
  url: string;
}

interface InviteRecord {
  id: string;
  secret: string;
  label: string;
  /** In vouchers. */
  allowance: number;
  createdAt: number;
  until?: number;
  revoked?: boolean;
}

interface Account {
  drawn: number;
  orders: string[];
}

export interface Invite extends Standing {
  id: string;
  link: string;
  label: string;
  drawn: number;
  createdAt: number;
}

export class Invites {
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #site: Site;
  readonly #invites: Table<InviteRecord>;
  readonly #accounts: Table<Account>;
  readonly #charges = new Turns();

  /** For the relay, which leaves word for the operator's commands of where it is. */
  static async at(site: Site, store: Store, clock: Clock): Promise<Invites> {
    const known = await siteTable(store).get("self");
    if (known?.relay !== site.relay || known.url !== site.url) await siteTable(store).put("self", site);
    return new Invites(site, store, clock);
  }

  /** Resolves with nothing if no relay has ever run on this store. */
  static async open(store: Store, clock: Clock): Promise<Invites | undefined> {
    const site = await siteTable(store).get("self");
    return site && new Invites(site, store, clock);
  }

  private constructor(site: Site, store: Store, clock: Clock) {
    this.#site = site;
    this.#store = store;
    this.#clock = clock;
    this.#invites = new Table(store, "invite");
    this.#accounts = new Table(store, "invite-account");
  }

  /** The allowance is rounded up to whole vouchers. */
  async make(terms: { bytes: number; label: string; lifetime?: number }): Promise<Invite> {
    const secret = systemRandom(INVITE_SECRET_SIZE);
    const id = inviteId(passFor(secret, this.#site.relay));
    if (await this.#invites.get(id)) return this.make(terms);
    const createdAt = this.#clock.now();
    return this.#save({
      id,
      secret: toBase32(secret),
      label: terms.label,
      allowance: Math.ceil(terms.bytes / VOUCHER_BYTES),
      createdAt,
      until: terms.lifetime === undefined ? undefined : createdAt + terms.lifetime,
    });
  }

  /** Oldest first. */
  async list(): Promise<Invite[]> {
    const records = (await this.#invites.list()).sort((a, b) => a.createdAt - b.createdAt);
    return Promise.all(records.map((record) => this.#describe(record)));
  }

  idOf(secret: Bytes): string {
    return inviteId(passFor(secret, this.#site.relay));
  }

  /** Resolves with nothing if there is no such invite. */
  async revoke(id: string): Promise<Invite | undefined> {
    const record = await this.#invites.get(id);
    return record && this.#save({ ...record, revoked: true });
  }

  async find(pass: Bytes): Promise<Invite | undefined> {
    const record = await this.#invites.get(inviteId(pass));
    const genuine = record && timingSafeEqual(pass, passFor(fromBase32(record.secret), this.#site.relay));
    return genuine ? this.#describe(record) : undefined;
  }

  /** Resolves, once that is on disk, with whether the order is paid for: now, or when it was sent before. */
  async charge(pass: Bytes, order: string, count: number): Promise<boolean> {
    const paid = await this.#charges.take(async () => {
      const invite = await this.find(pass);
      if (!invite) return false;
      const { orders = [] } = (await this.#accounts.get(invite.id)) ?? {};
      if (orders.includes(order)) return true;
      if (count > invite.left) return false;
      const account = { drawn: invite.drawn + count, orders: [...orders, order].slice(-REMEMBERED_ORDERS) };
      await this.#accounts.put(invite.id, account);
      return true;
    });
    await this.#store.flush();
    return paid;
  }

  async #save(record: InviteRecord): Promise<Invite> {
    await this.#invites.put(record.id, record);
    await this.#store.flush();
    return this.#describe(record);
  }

  async #describe({ secret, revoked, ...invite }: InviteRecord): Promise<Invite> {
    const { drawn = 0 } = (await this.#accounts.get(invite.id)) ?? {};
    const state = revoked ? "revoked" : (invite.until ?? Infinity) <= this.#clock.now() ? "expired" : "open";
    const link = formatInvite(this.#site.url, fromBase32(secret));
    return { ...invite, link, state, drawn, left: state === "open" ? invite.allowance - drawn : 0 };
  }
}

function siteTable(store: Store): Table<Site> {
  return new Table(store, "invite-site");
}
