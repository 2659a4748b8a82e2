/** The TCP relay. It joins two clients once each has asked for the other, so nobody learns who else is connected. */
import { onAbort } from "../../async/abort.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { guarded, type ToxContext } from "../context.ts";
import { KEY_SIZE, type KeyPair } from "../crypto.ts";
import type { OnionRouter } from "../onion/router.ts";
import { FIRST_ROUTE, Frame, MAX_OUT_OF_BAND_SIZE, MAX_ROUTES, RelayWire, type Pipe } from "./wire.ts";

/** Says whether one client may have another frame passed on. */
export interface Ration {
  /** Onion requests and out-of-band data, which reach those who have not asked for them. */
  request(): boolean;
  data(): boolean;
  /** Pings and changes of route. They cannot be dropped as the others are, so a refusal ends the connection. */
  control(): boolean;
}

const UNLIMITED: Ration = { request: () => true, data: () => true, control: () => true };
const REFUSED = 0;
const CONTROL = new Set<number>([Frame.routeRequest, Frame.disconnected, Frame.ping]);

interface Client {
  number: number;
  key: Bytes;
  id: string;
  wire: RelayWire;
  ration: Ration;
  /** The peers that it has asked for, by route number, and the reverse. */
  peers: Map<number, string>;
  routes: Map<string, number>;
}

export class RelayServer {
  readonly #context: ToxContext;
  readonly #keys: KeyPair;
  readonly #onion: OnionRouter;
  readonly #byKey = new Map<string, Client>();
  readonly #byNumber = new Map<number, Client>();
  #accepted = 0;

  constructor(context: ToxContext, keys: KeyPair, onion: OnionRouter) {
    this.#context = context;
    this.#keys = keys;
    this.#onion = onion;
    onion.toRelayClient = (number, answer) =>
      this.#byNumber.get(number)?.wire.offer(Frame.onionResponse, answer);
  }

  get clients(): number {
    return this.#byKey.size;
  }

  /** The caller bounds how many pipes are open. */
  accept(pipe: Pipe, ration = UNLIMITED): void {
    let client: Client | undefined;
    const wire: RelayWire = new RelayWire(this.#context, pipe, this.#keys, {
      confirmed: (key) => {
        const id = mapKey(key);
        this.#byKey.get(id)?.wire.close();
        const joined: Client = {
          number: ++this.#accepted,
          key,
          id,
          wire,
          ration,
          peers: new Map(),
          routes: new Map(),
        };
        this.#byKey.set(id, (client = joined));
        this.#byNumber.set(joined.number, joined);
        onAbort(pipe.closed, () => this.#remove(joined));
      },
      admits: (kind) => !CONTROL.has(kind) || ration.control(),
      frame: (kind, body) => {
        if (client) this.#onFrame(client, kind, body);
      },
    });
  }

  #onFrame(client: Client, kind: number, body: Reader): void {
    switch (kind) {
      case Frame.routeRequest:
        this.#openRoute(client, body.bytes(KEY_SIZE));
        break;
      case Frame.disconnected:
        this.#closeRoute(client, body.u8());
        break;
      case Frame.outOfBandSend: {
        const [peer, data] = [this.#byKey.get(mapKey(body.bytes(KEY_SIZE))), body.rest()];
        if (data.length === 0 || data.length > MAX_OUT_OF_BAND_SIZE)
          throw body.error("its size is out of range");
        if (client.ration.request()) peer?.wire.offer(Frame.outOfBandReceive, client.key, data);
        break;
      }
      case Frame.onionRequest:
        if (client.ration.request())
          guarded(this.#context, () => this.#onion.fromRelayClient(client.number, body));
        break;
      default: {
        const other = this.#otherEnd(client, kind);
        if (other && client.ration.data()) other.wire.offer(other.route, body.rest());
      }
    }
  }

  #otherEnd(client: Client, route: number): { wire: RelayWire; route: number } | undefined {
    const peer = this.#byKey.get(client.peers.get(route) ?? "");
    const back = peer?.routes.get(client.id);
    return peer && back !== undefined ? { wire: peer.wire, route: back } : undefined;
  }

  #openRoute(client: Client, key: Bytes): void {
    const id = mapKey(key);
    const respond = (route: number) => client.wire.send(Frame.routeResponse, Uint8Array.of(route), key);
    const known = client.routes.get(id);
    if (known !== undefined || id === client.id || client.routes.size === MAX_ROUTES) {
      respond(known ?? REFUSED);
      return;
    }
    let route = FIRST_ROUTE;
    while (client.peers.has(route)) route++;
    client.peers.set(route, id);
    client.routes.set(id, route);
    respond(route);
    const other = this.#otherEnd(client, route);
    if (!other) return;
    client.wire.send(Frame.connected, Uint8Array.of(route));
    other.wire.send(Frame.connected, Uint8Array.of(other.route));
  }

  #closeRoute(client: Client, route: number): void {
    const other = this.#otherEnd(client, route);
    other?.wire.send(Frame.disconnected, Uint8Array.of(other.route));
    client.routes.delete(client.peers.get(route) ?? "");
    client.peers.delete(route);
  }

  #remove(client: Client): void {
    for (const route of client.peers.keys()) this.#closeRoute(client, route);
    this.#byKey.delete(client.id);
    this.#byNumber.delete(client.number);
  }
}
