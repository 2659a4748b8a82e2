/** Assembles a Tox client. With a socket it is also a node of the DHT and the onion; without, it uses relays alone. */
import { sleep } from "../async/abort.ts";
import type { Contact } from "./contacts.ts";
import type { ToxContext } from "./context.ts";
import { KeyPair } from "./crypto.ts";
import { FriendConnections } from "./friends/connections.ts";
import { Messenger, type Account } from "./messenger/messenger.ts";
import { startNode } from "./node.ts";
import { OnionClient } from "./onion/client.ts";
import { Hops } from "./onion/paths.ts";
import type { Socket } from "./port.ts";
import { Reach } from "./reach.ts";
import { Handshakes } from "./session/handshake.ts";
import type { Dial } from "./tcp/client.ts";
import { RelayPool } from "./tcp/pool.ts";

/** A tunnel discards what it has not sent when it closes. */
const FAREWELL_TIME = 100;

export interface ClientOptions extends Omit<ToxContext, "lifetime"> {
  account: Account;
  dial: Dial;
  socket?: Socket;
}

export interface ToxClient {
  messenger: Messenger;
  /** Tries it as a DHT node and as a TCP relay. */
  join(node: Contact): void;
  /** Tells friends that we are leaving. The socket is its owner's to close. */
  stop(): Promise<void>;
}

export function startClient({ account, dial, socket, ...tools }: ClientOptions): ToxClient {
  const running = new AbortController();
  const context = { ...tools, lifetime: running.signal };
  const realKeys = new KeyPair(context, account.profile.secretKey);
  // New for each run, so that the network cannot link one to the next.
  const dhtKeys = new KeyPair(context);
  const reach = new Reach();
  const node = socket && startNode(context, dhtKeys, { socket, reach });
  const relays = new RelayPool(context, dhtKeys, dial, reach);
  const hops = new Hops(context, relays, node);
  const onion = new OnionClient(context, realKeys, hops, reach);
  const handshakes = new Handshakes(context, realKeys, dhtKeys);
  const connections = new FriendConnections({ context, realKeys, dhtKeys, handshakes, onion, relays, node });
  const messenger = new Messenger({ context, publicKey: realKeys.publicKey, connections, onion }, account);

  return {
    messenger,
    join(contact) {
      reach.name(contact);
      node?.dht.join(contact);
      relays.addOwn(contact);
    },
    async stop() {
      connections.close();
      await sleep(context.clock, FAREWELL_TIME, running.signal).catch(() => undefined);
      running.abort();
    },
  };
}
