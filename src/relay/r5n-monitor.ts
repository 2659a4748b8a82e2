/**
 * Lets a relay's operator watch its DHT traffic from another process. The watcher sends the relay's own signature of
 * the watcher's peer id, then its filter: block type u32, and a key or nothing. The relay answers with an empty
 * message, and then with one JSON object for each sighting.
 */
import type { PrivateKey } from "@libp2p/interface";
import { aborted } from "../async/abort.ts";
import { toBase32 } from "../bytes/base32.ts";
import { utf8, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import type { Dht, Result, Sighting } from "../dht/api.ts";
import type { Protocol } from "../net/channel.ts";
import type { Links } from "../net/link/links.ts";

const MONITOR: Protocol = {
  id: "/veldt/r5n-monitor/1",
  maxMessageBytes: 128 * 1024,
  maxUnreadBytes: 8 * 1024 * 1024,
};

export type Filter = Parameters<Dht["monitor"]>[0];

/** Keys are in GNUnet's base32, and data in base64. */
export interface PrintedResult {
  type: number;
  key: string;
  data: string;
  expires: string;
  route?: { truncatedAt?: string; put: string[]; get: string[] };
}

export type PrintedSighting = Pick<PrintedResult, "type" | "key"> &
  Partial<PrintedResult> & { kind: Sighting["kind"]; hops?: number };

/** GNUnet writes "never" as the largest u64, which no `Date` holds. */
const LAST_DATE = 8.64e15;

export function printResult({ type, key, data, expiresAt, route }: Result): PrintedResult {
  const names = (keys: Bytes[]) => keys.map((each) => toBase32(each));
  return {
    type,
    key: toBase32(key),
    data: Buffer.from(data).toString("base64"),
    expires: new Date(Math.min(expiresAt, LAST_DATE)).toISOString(),
    route: route && {
      truncatedAt: route.truncatedAt && toBase32(route.truncatedAt),
      put: names(route.put),
      get: names(route.get),
    },
  };
}

export function printSighting(sighting: Sighting): PrintedSighting {
  if (sighting.kind === "get") return { ...sighting, key: toBase32(sighting.key) };
  const hops = sighting.kind === "put" ? sighting.hops : undefined;
  return { kind: sighting.kind, hops, ...printResult(sighting) };
}

function statementFor(watcher: string): Bytes {
  return utf8(`veldt r5n monitor ${watcher}`);
}

export function serveMonitor(links: Links, dht: Dht, { publicKey }: PrivateKey): Promise<void> {
  return links.handle(MONITOR, async (channel, peer) => {
    const reader = new Reader(await channel.read(), "request");
    if (!(await publicKey.verify(statementFor(peer), reader.bytes(64)))) return;
    const filter = { type: reader.u32(), key: reader.remaining > 0 ? reader.rest() : undefined };
    // A watcher that falls too far behind loses the channel.
    const send = (message: Bytes) => void channel.write(message).catch(() => undefined);
    const stop = dht.monitor(filter, (sighting) => send(utf8(JSON.stringify(printSighting(sighting)))));
    send(new Uint8Array());
    await aborted(channel.closed);
    stop();
  });
}

export interface Watcher {
  /** Called once, when the relay has accepted the key as its own. */
  started: () => void;
  saw: (sighting: PrintedSighting) => void;
}

/** Reports what `relay` sees, until `signal` aborts or the relay is lost. */
export function watchRelay(
  { links, relay, privateKey }: { links: Links; relay: string; privateKey: PrivateKey },
  { type = 0, key = new Uint8Array() }: Filter,
  watcher: Watcher,
  signal: AbortSignal,
): Promise<never> {
  let started = false;
  return links.consult(relay, MONITOR, signal, async (channel) => {
    const signature = await privateKey.sign(statementFor(links.self));
    await channel.call(new Writer().bytes(signature).u32(type).bytes(key).finish());
    if (!started) watcher.started();
    started = true;
    for (;;) watcher.saw(JSON.parse(Buffer.from(await channel.read()).toString()) as PrintedSighting);
  });
}
