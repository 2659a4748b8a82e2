/**
 * Hosts and connections on a virtual clock, with loss, delay, churn and restricted routes. It knows no protocol:
 * a connection carries whole messages under any name, and `r5n.ts` shows how to put a protocol on it.
 */
import { Emitter } from "../../src/async/emitter.ts";
import { Chance } from "./chance.ts";
import { VirtualClock } from "./clock.ts";
import { signerFrom } from "./keys.ts";

/** As long as a real link takes to find that its other end has vanished. */
const DETECTION_TIME = 20_000;
const HANDSHAKE_TRIPS = 4;

export class SimNetwork {
  clock = new VirtualClock();
  hosts = [];
  /** Fires with `{from, to, protocol, bytes}` for every message that is sent, and for every one that arrives. */
  sent = new Emitter();
  delivered = new Emitter();
  chance;
  /** The share of messages that are lost. Nothing resends them. */
  loss;
  #delay;
  #barred;
  #verdicts = new Map();

  /** Each connection's one-way delay is drawn from `delay`. `barred` is the share of pairs that cannot connect. */
  constructor({ seed, loss = 0, delay = [10, 80], barred = 0 }) {
    this.chance = new Chance(seed);
    this.loss = loss;
    this.#delay = delay;
    this.#barred = barred;
  }

  /** A host that is not `reachable` can dial, but cannot be dialled. */
  addHost({ reachable = true, address = `host-${this.hosts.length}` } = {}) {
    const host = new Host(this, this.hosts.length, reachable, address);
    this.hosts.push(host);
    return host;
  }

  /** Connects after a handshake's time, if `to` can be reached from `from`. */
  dial(from, to) {
    const pair = `${Math.min(from.index, to.index)}-${Math.max(from.index, to.index)}`;
    if (!this.#verdicts.has(pair)) this.#verdicts.set(pair, this.chance.next() >= this.#barred);
    if (!to.reachable || !this.#verdicts.get(pair)) return;
    const delay = this.chance.between(...this.#delay);
    this.clock.after(HANDSHAKE_TRIPS * delay, () => this.join(from, to, delay));
  }

  /** Connects at once, whatever the routes allow. */
  join(a, b, delay = this.chance.between(...this.#delay)) {
    if (a === b || !a.online || !b.online || a.ends.has(b)) return;
    const ends = [new End(this, a, b, delay), new End(this, b, a, delay)];
    for (const end of ends) end.local.ends.set(end.remote, end);
    for (const end of ends) end.local.connected.emit(end);
  }
}

class Host {
  /** Its end of each connection, by the host at the other. */
  ends = new Map();
  connected = new Emitter();
  /** While this returns true for a message, the host takes it in as usual and does nothing with it. */
  ignores = () => false;
  #lifetime = new AbortController();

  constructor(network, index, reachable, address) {
    Object.assign(this, { network, index, reachable, address, signer: signerFrom(network.chance.bytes(32)) });
  }

  get lifetime() {
    return this.#lifetime.signal;
  }

  get online() {
    return !this.lifetime.aborted;
  }

  /** Without a `goodbye`, its neighbours go on sending to it for a while. */
  leave({ goodbye = true } = {}) {
    this.#lifetime.abort();
    for (const end of [...this.ends.values()]) end.close(goodbye ? end.delay : DETECTION_TIME);
  }
}

class End {
  closed = new Emitter();
  #handlers = new Map();

  constructor(network, local, remote, delay) {
    Object.assign(this, { network, local, remote, delay });
  }

  get open() {
    return this.local.ends.get(this.remote) === this;
  }

  handle(protocol, handler) {
    this.#handlers.set(protocol, handler);
  }

  /** Resolves with whether it arrived. Delays vary by a tenth, so messages can overtake each other. */
  send(protocol, bytes) {
    const { clock, chance, loss, sent, delivered } = this.network;
    if (!this.open) return Promise.resolve(false);
    const message = { from: this.local, to: this.remote, protocol, bytes };
    const lost = chance.next() < loss;
    sent.emit(message);
    return new Promise((resolve) => {
      clock.after(this.delay * chance.between(1, 1.1), () => {
        const other = lost ? undefined : this.remote.ends.get(this.local);
        if (other) delivered.emit(message);
        if (other && !this.remote.ignores(message)) other.#handlers.get(protocol)?.(bytes);
        resolve(other !== undefined);
      });
    });
  }

  /** The other end learns of it after `notice`. */
  close(notice = this.delay) {
    if (!this.open) return;
    const other = this.remote.ends.get(this.local);
    this.local.ends.delete(this.remote);
    this.closed.emit();
    if (other) this.network.clock.after(notice, () => other.close());
  }
}
