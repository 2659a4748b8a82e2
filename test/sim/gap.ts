/** Real GAP routers on the simulated network. Their stocks are in memory, and their blocks are short. */
import { createHash } from "node:crypto";
import { Requests } from "../../src/files/gap/requests.ts";
import { Router } from "../../src/files/gap/router.ts";
import { decodeFrame, nameOf, replyOf } from "../../src/files/gap/wire.ts";
import { verifyUBlock } from "../../src/formats/ublock-wire.ts";
import { SimNetwork } from "./network.ts";

const YEAR = 365 * 86_400_000;

export const sha512 = (bytes) => new Uint8Array(createHash("sha512").update(bytes).digest());

const codec = {
  hash: async (blocks) => blocks.map(sha512),
  verifyUBlock: async (block) => verifyUBlock(block),
};

export class GapNetwork extends SimNetwork {
  peers = [];

  addPeer({ hub = false, caches = true } = {}) {
    const peer = new GapPeer(this.addHost(), hub, caches);
    this.peers.push(peer);
    return peer;
  }

  link(a, b) {
    this.join(a.host, b.host);
  }

  /** Peers that are each linked to the next. */
  line(length, options = {}) {
    const peers = Array.from({ length }, () => this.addPeer(options));
    for (let index = 1; index < length; index++) this.link(peers[index - 1], peers[index]);
    return peers;
  }

  /** As the overlay links them: relays to each other, and each tab to three relays and to three tabs that it calls. */
  populate({ relays, tabs }) {
    const hubs = Array.from({ length: relays }, () => this.addPeer({ hub: true }));
    const rest = Array.from({ length: tabs }, () => this.addPeer());
    for (const hub of hubs) for (const other of this.chance.sample(hubs, 16)) this.link(hub, other);
    for (const tab of rest) {
      for (const other of [...this.chance.sample(hubs, 3), ...this.chance.sample(rest, 3)])
        this.link(tab, other);
    }
    return rest;
  }

  /** A fresh block of a file. */
  block(size = 64) {
    const data = this.chance.bytes(size);
    return { kind: "block", key: sha512(data), data };
  }

  /** Collects every message of one type that is sent from now on, as `{from, to, at, ...message}`. */
  record(type) {
    const messages = [];
    this.sent.on(({ from, to, bytes }) => {
      for (const message of decodeFrame(bytes)) {
        if (message.type === type)
          messages.push({
            from: this.peers[from.index],
            to: this.peers[to.index],
            at: this.clock.now(),
            ...message,
          });
      }
    });
    return messages;
  }
}

class GapPeer {
  /** By query, then by hash. */
  published = new Map();
  cached = new Map();
  /** `[peer, offence]` for each neighbour that it has accused. */
  accused = [];

  constructor(host, hub, caches) {
    const { clock, chance } = host.network;
    Object.assign(this, { host, hub, name: host.address, clock });
    const stock = {
      find: async (queries) =>
        queries.map((query) =>
          [this.cached, this.published].flatMap((place) => [...(place.get(nameOf(query))?.values() ?? [])]),
        ),
      remember: (query, found) => caches && put(this.cached, query, found),
      shelter: async (migrant, id) => put(this.cached, replyOf(migrant), { ...migrant, id }),
    };
    const parts = { stock, codec, clock, random: chance.next, hub };
    this.router = new Router(parts, host.lifetime);
    this.requests = new Requests(this.router, parts);
    host.connected.on((end) => this.#greet(end));
  }

  publish({ kind, key, data }, level = 1) {
    put(this.published, { kind, key }, { data, id: sha512(data), expiresAt: this.clock.now() + YEAR, level });
  }

  fetch({ key }, level = 1, signal = this.host.lifetime) {
    return this.requests.block(key, level, signal);
  }

  /** Sends a frame past its own router. */
  inject(to, frame) {
    return this.host.ends.get(to.host).send("gap", frame);
  }

  neighbour(peer) {
    return [...this.router.neighbours].find((each) => each.peer === peer.name);
  }

  #greet(end) {
    const closed = new AbortController();
    end.closed.on(() => closed.abort());
    const receive = this.router.connect({
      peer: end.remote.address,
      hub: this.host.network.peers[end.remote.index].hub,
      closed: closed.signal,
      send: async (frame) => void end.send("gap", frame),
      accuse: (offence) => {
        this.accused.push([end.remote.address, offence]);
        end.close();
      },
    });
    end.handle("gap", receive);
  }
}

function put(place, query, found) {
  const name = nameOf(query);
  place.set(name, (place.get(name) ?? new Map()).set(found.id.join(), found));
}
