/** Keeps in touch, through the onion, with the nodes closest to a long-term key: our own to announce it, or a friend's. */
import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND } from "../../async/clock.ts";
import { concat, equal, mapKey, type Bytes } from "../../bytes/bytes.ts";
import { byDistance, compareDistance, readContacts, type Contact } from "../contacts.ts";
import { guarded, type ToxContext } from "../context.ts";
import { KEY_SIZE, NONCE_SIZE, seal, unwrap, type KeyPair } from "../crypto.ts";
import { Packet, packet } from "../packets.ts";
import type { Pending } from "../pending.ts";
import type { Reach } from "../reach.ts";
import type { Hops, Path, Paths } from "./paths.ts";
import { PING_ID_SIZE, Standing } from "./store.ts";

/** After this, a question counts as unanswered. A later answer is still taken. */
const PATIENCE = 2 * SECOND;
const MAX_MISSES = 3;
/** A node that has not answered is left alone for this long. */
const RETRY_AFTER = 2 * SECOND;
const STARTING_POINTS = 4;

export interface Host {
  node: Contact;
  key: Bytes;
  standing: number;
  /** A ping id, or the data key of the friend who was found. */
  token: Bytes;
  path: Path;
  askedAt: number;
  misses: number;
}

export interface Network {
  hops: Hops;
  paths: Paths;
  reach: Reach;
  /** Each request leaves a function that takes its answer. */
  pending: Pending<(box: Bytes) => void>;
}

export interface Purpose {
  target: Bytes;
  /** Our long-term keys if we are announcing, and otherwise keys that say nothing. */
  keys: KeyPair;
  /** Present if we are announcing. */
  dataKey?: Bytes;
  size: number;
  /** How long to wait before asking again: this host, or with none given, other nodes. */
  interval(host?: Host): number;
  /** Asked before each request. */
  mayAsk(): boolean;
  /** A host has said something new. */
  changed(host: Host): void;
}

export class Lookup {
  readonly #context: ToxContext;
  readonly #network: Network;
  readonly #purpose: Purpose;
  readonly #hosts = new Map<string, Host>();
  readonly #open = new Set<{ node: Contact; path: Path; at: number }>();
  readonly #tried = new BoundedMap<string, number>(64);
  #widenedAt = 0;

  constructor(context: ToxContext, network: Network, purpose: Purpose) {
    this.#context = context;
    this.#network = network;
    this.#purpose = purpose;
  }

  hosts(standing: number): Host[] {
    return [...this.#hosts.values()].filter((host) => host.standing === standing);
  }

  /** Does what is due. */
  advance(): void {
    const now = this.#context.clock.now();
    this.#expire(now);
    for (const host of this.#hosts.values()) {
      const broken = host.misses > 0 || (this.#purpose.dataKey && !this.#network.paths.isUsable(host.path));
      if (now - host.askedAt >= (broken ? PATIENCE : this.#purpose.interval(host))) this.#ask(host.node);
    }
    if (this.#hosts.size > 0 && now - this.#widenedAt < this.#purpose.interval()) return;
    this.#widenedAt = now;
    this.#consider(byDistance(this.#purpose.target, this.#network.hops.all()).slice(0, STARTING_POINTS));
  }

  #expire(now: number): void {
    for (const question of this.#open) {
      if (now - question.at < PATIENCE) break;
      this.#open.delete(question);
      const { node, path } = question;
      const host = this.#hosts.get(mapKey(node.key));
      // A stranger's silence is no fault of a path that works.
      if (host || !path.proven || this.#hosts.size === 0) this.#network.paths.failed(path);
      if (host && ++host.misses < MAX_MISSES) continue;
      this.#hosts.delete(mapKey(node.key));
      this.#network.hops.doubt(node);
    }
  }

  #consider(nodes: Contact[]): void {
    const now = this.#context.clock.now();
    const { target, size } = this.#purpose;
    const farthest = byDistance(target, this.#hosts.values())[size - 1];
    for (const node of nodes) {
      const id = mapKey(node.key);
      if (this.#hosts.has(id) || now - (this.#tried.get(id) ?? 0) < RETRY_AFTER) continue;
      if (farthest && compareDistance(target, node.key, farthest.key) >= 0) continue;
      guarded(this.#context, () => {
        if (this.#ask(node)) this.#tried.renew(id, now);
      });
    }
  }

  #ask(node: Contact): boolean {
    const { paths, pending } = this.#network;
    const { target, keys, dataKey } = this.#purpose;
    if (!this.#purpose.mayAsk()) return false;
    const host = this.#hosts.get(mapKey(node.key));
    // A ping id holds only for the last hop that it was given to.
    const path = host?.misses === 0 && paths.isUsable(host.path) ? host.path : paths.pick(host !== undefined);
    if (!path) return false;

    const shared = keys.shared(node.key);
    const question = { node, path, at: this.#context.clock.now() };
    const pingId = dataKey && host?.path === path ? host.token : undefined;
    const id = pending.add((box) => {
      const plain = unwrap(shared, box);
      const [standing, token, { udp }] = [plain.u8(), plain.bytes(PING_ID_SIZE), readContacts(plain)];
      pending.settle(id);
      this.#open.delete(question);
      this.#onAnswer({ node, key: node.key, standing, token, path, askedAt: question.at }, !pingId);
      this.#consider(udp.filter((other) => this.#network.reach.permits(other)));
    });
    const plain = [pingId ?? new Uint8Array(PING_ID_SIZE), target, dataKey ?? new Uint8Array(KEY_SIZE), id];
    this.#open.add(question);
    if (host) host.askedAt = question.at;
    const nonce = this.#context.random(NONCE_SIZE);
    paths.send(
      path,
      node,
      packet(Packet.announceRequest, nonce, keys.publicKey, seal(shared, nonce, concat(plain))),
    );
    return true;
  }

  #onAnswer(answer: Omit<Host, "misses">, withoutPingId: boolean): void {
    const { target, size, dataKey } = this.#purpose;
    this.#network.paths.succeeded(answer.path);
    this.#network.hops.answered(answer.node);
    const before = this.#hosts.get(mapKey(answer.key));
    const host = { ...answer, misses: 0 };
    this.#hosts.set(mapKey(host.key), host);
    for (const { key } of byDistance(target, this.#hosts.values()).slice(size))
      this.#hosts.delete(mapKey(key));
    if (!this.#hosts.has(mapKey(host.key))) return;

    // Only a request with a ping id leaves a way back, so one follows at once.
    if (dataKey && withoutPingId) this.#ask(host.node);
    const moved = host.standing === Standing.found && before && !equal(before.token, host.token);
    if (before?.standing !== host.standing || moved) this.#purpose.changed(host);
  }
}
