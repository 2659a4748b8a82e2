/** Tox nodes and clients, unchanged, on a simulated internet in virtual time. A seed repeats a run. */
import { setMaxListeners } from "node:events";
import { expect, onTestFinished } from "vitest";
import { MINUTE } from "../../src/async/clock.ts";
import { Emitter } from "../../src/async/emitter.ts";
import { nodeCurve } from "../../src/relay/tox/platform.ts";
import { startClient } from "../../src/tox/client.ts";
import { formatAddress } from "../../src/tox/contacts.ts";
import { KeyPair } from "../../src/tox/crypto.ts";
import { startServer } from "../../src/tox/node.ts";
import { Post } from "../../src/tox/post/post.ts";
import { newProfile } from "../../src/tox/profile/profile.ts";
import { Reach } from "../../src/tox/reach.ts";
import { Chance } from "./chance.ts";
import { VirtualClock } from "./clock.ts";

setMaxListeners(0);

export class ToxNet {
  clock = new VirtualClock();
  /** Of datagrams. A `jitter` longer than the gaps between them reorders them. */
  link = { delay: 10, jitter: 0, loss: 0, repeats: 0 };
  /** Hears every datagram that is sent, as `{ from, to, datagram }`. */
  tap = new Emitter();
  chance;
  #faults = [];
  #sockets = new Map();
  #listeners = new Map();
  #hosts = 0;

  constructor(seed = 1) {
    this.chance = new Chance(seed);
    onTestFinished(() => expect(this.#faults).toEqual([]));
  }

  context(lifetime = new AbortController().signal) {
    const report = (error) => this.#faults.push(error);
    return { clock: this.clock, random: this.chance.bytes, curve: nodeCurve, report, lifetime };
  }

  /** Lets time pass until `probe` returns something. */
  async until(probe, limit = 5 * MINUTE) {
    await this.clock.advance(limit, probe);
    return probe() || expect.fail(`not in ${limit} ms of virtual time: ${probe}`);
  }

  /** A socket at a new public address. A `nat` gives each destination the next port, and admits only its answers. */
  socket({ host = `198.51.100.${++this.#hosts}`, nat = false } = {}) {
    const socket = { address: { host, port: 33445 }, received: new Emitter(), inbox: [], up: true };
    const ports = new Map();
    const open = (port, only) => {
      this.#sockets.set(formatAddress({ host, port }), { socket, only });
      return port;
    };
    if (!nat) open(socket.address.port);
    socket.send = (to, datagram) => {
      const way = nat === "symmetric" ? formatAddress(to) : "all";
      if (nat && !ports.has(way)) ports.set(way, { port: 40000 + ports.size, peers: new Set() });
      const mapping = ports.get(way);
      const port = nat ? open(mapping.port, mapping.peers.add(formatAddress(to))) : socket.address.port;
      if (socket.up) this.deliver({ host, port }, to, datagram);
    };
    return socket;
  }

  deliver(from, to, datagram) {
    const { delay, jitter, loss, repeats } = this.link;
    this.tap.emit({ from, to, datagram });
    for (let copies = this.chance.next() < repeats ? 2 : 1; copies > 0; copies--) {
      if (this.chance.next() < loss) continue;
      this.clock.after(delay + this.chance.between(0, jitter), () => {
        const { socket, only } = this.#sockets.get(formatAddress(to)) ?? {};
        if (socket?.up && (only?.has(formatAddress(from)) ?? true))
          socket.received.emit({ from, datagram: datagram.slice() });
      });
    }
  }

  /** A node and TCP relay, which joins `seeds`. */
  server(...seeds) {
    const running = new AbortController();
    const [context, socket] = [this.context(running.signal), this.socket()];
    const { address } = socket;
    const keys = new KeyPair(context);
    const server = startServer(context, keys, {
      socket,
      reach: new Reach(),
      address,
      version: 7,
      motd: "Hello",
    });
    for (const { contact } of seeds) server.dht.join(contact);
    this.#listeners.set(formatAddress(address), server.relay);
    const stop = () => {
      this.#listeners.delete(formatAddress(address));
      running.abort();
    };
    return { ...server, contact: { ...address, key: keys.publicKey }, stop };
  }

  dial = async (relay) => {
    const server = this.#listeners.get(formatAddress(relay));
    if (!server) throw new Error("refused");
    const ends = [0, 1].map(() => ({ closed: new AbortController(), chunks: new Emitter() }));
    const [near, far] = [ends, ends.toReversed()].map(([own, other]) => ({
      closed: own.closed.signal,
      backlog: () => 0,
      read: (receive) => void own.chunks.on(receive),
      write: (bytes) => void this.clock.after(10, () => other.chunks.emit(bytes)),
      close: () => {
        own.closed.abort();
        this.clock.after(10, () => other.closed.abort());
      },
    }));
    server.accept(far);
    return near;
  };

  /** What `hold` is given waits while a `pause` lasts. Timers then go first, as they do in a process that was stopped. */
  #pausable() {
    let held;
    const hold = (action, queue = "input") => void (held ? held[queue].push(action) : action());
    const after = (delay, action) => {
      let live = true;
      const cancel = this.clock.after(delay, () => hold(() => live && action(), "timers"));
      return () => void ((live = false), cancel());
    };
    const pause = (time) => {
      if (held) return;
      const { timers, input } = (held = { timers: [], input: [] });
      this.clock.after(time, () => {
        held = undefined;
        for (const action of [...timers, ...input]) action();
      });
    };
    return { clock: { now: () => this.clock.now(), after }, hold, pause };
  }

  /** `udp` and `tcp` say which ways it has. `crash` ends it without a word to anyone, and `pause` stops it for a time. */
  client(servers, { udp = true, tcp = true, nat = false, account = undefined } = {}) {
    const { clock, hold, pause } = this.#pausable();
    const context = { ...this.context(), clock };
    const socket = udp ? this.socket({ nat }) : undefined;
    const received = new Emitter();
    socket?.received.on((arrival) => hold(() => received.emit(arrival)));
    account ??= { profile: newProfile(context), blocked: [], requests: [], unsent: [] };
    const pipes = [];
    let running = true;
    const dial = async (relay) => {
      if (!tcp || !running) throw new Error("blocked");
      const pipe = pipes[pipes.push(await this.dial(relay)) - 1];
      return { ...pipe, read: (receive) => pipe.read((chunk) => hold(() => receive(chunk))) };
    };
    const client = startClient({ ...context, account, socket: socket && { ...socket, received }, dial });
    const { messenger } = client;
    const events = [];
    messenger.events.on((event) => events.push(event));
    for (const { contact } of servers) client.join(contact);
    return {
      ...client,
      socket,
      pause,
      post: new Post(messenger, context),
      key: messenger.self().key,
      all: (type) => events.filter((event) => event.type === type),
      texts: () => events.filter(({ type }) => type === "message").map(({ text }) => text),
      connection: () => messenger.friends()[0]?.connection,
      crash() {
        running = false;
        if (socket) socket.up = false;
        for (const pipe of pipes) pipe.close();
      },
    };
  }

  /** Resolves once both see each other `connection`, or connected in any way. */
  async befriend(one, other, connection = undefined) {
    one.messenger.accept(other.key);
    other.messenger.accept(one.key);
    await this.connected([one, other], connection);
  }

  connected(clients, connection = undefined) {
    const fits = (client) =>
      connection ? client.connection() === connection : client.connection() !== "none";
    return this.until(() => clients.every(fits));
  }

  /** Two friends at one node. */
  async friends(options = {}) {
    const server = this.server();
    const [one, other] = [this.client([server], options), this.client([server], options)];
    await this.befriend(one, other);
    return { server, one, other };
  }
}
