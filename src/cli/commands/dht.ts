/** `veldt dht put|get|monitor|hello`. As in GNUnet's tools, a key is the SHA-512 of the text that is typed. */
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import { peerIdFromPrivateKey } from "@libp2p/peer-id";
import { sha512 } from "@noble/hashes/sha2.js";
import { aborted, onAbort, scoped, within } from "../../async/abort.ts";
import { SECOND, systemClock } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { utf8 } from "../../bytes/bytes.ts";
import { systemRandom } from "../../crypto/random.ts";
import type { RouteOptions } from "../../dht/api.ts";
import { startGuest } from "../../dht/on-overlay.ts";
import type { R5n } from "../../dht/r5n.ts";
import { malformed, VeldtError } from "../../errors/error.ts";
import { formatMoment } from "../../errors/units.ts";
import { loadSecret } from "../../files/secrets.ts";
import { checkHello, formatHelloUrl, parseHelloUrl } from "../../formats/hello.ts";
import { urlsOf } from "../../net/endpoints.ts";
import type { Network } from "../../net/network.ts";
import { putInTime } from "../../peer/dht.ts";
import { printResult, printSighting, watchRelay, type PrintedSighting } from "../../relay/r5n-monitor.ts";
import { udpPlacesOf } from "../../relay/r5n-udp.ts";
import { asUsage, type CommonOptions } from "../arguments.ts";
import { relayOf, whileRelayLasts, withNetwork } from "../client.ts";
import { withHome, type Home } from "../home.ts";
import { note, result } from "../terminal.ts";
import { withCodec } from "../threads.ts";
import { describeResult, describeSighting } from "./dht-lines.ts";

/** How long a relay that is connected gets to take a HELLO. */
const OFFER_PATIENCE = 30 * SECOND;

interface Options extends CommonOptions {
  key: string;
  type: number;
  replication?: number;
  demultiplex?: boolean;
  record?: boolean;
  verbose?: boolean;
}

interface Session {
  dht: R5n;
  network: Network;
  home: Home;
  /** The relay's id. */
  relay: string;
  signal: AbortSignal;
}

function withDht(options: CommonOptions, parent: AbortSignal, work: (session: Session) => Promise<void>) {
  const named = relayOf(options.relay);
  return withHome(options.home, (home) =>
    withNetwork({ relay: named, home }, parent, (network) =>
      withCodec(async (codec) => {
        const dht = await startGuest({ overlay: network.overlay, codec, clock: systemClock });
        const relay = await network.homeRelay(parent);
        await whileRelayLasts(network, parent, (signal) => work({ dht, network, home, relay, signal }));
      }),
    ),
  );
}

/** Runs `work` until the time is up or the person interrupts it. Neither is a failure. */
function watchFor(
  time: number,
  interrupt: AbortSignal,
  parent: AbortSignal,
  work: (signal: AbortSignal) => Promise<void>,
) {
  return scoped(parent, async (signal, abort) => {
    const timeUp = new Error("the time is up");
    onAbort(
      signal,
      systemClock.after(time, () => abort(timeUp)),
    );
    await work(signal).catch((error: unknown) => {
      if (signal.reason !== timeUp && !interrupt.aborted) throw error;
    });
  });
}

function addressOf({ key, type, replication, demultiplex, record }: Options) {
  const route: RouteOptions = { replication, everywhere: demultiplex, recordRoute: record };
  return { ...route, type, key: sha512(utf8(key)) };
}

export function put(
  signal: AbortSignal,
  options: Options & { data: string; expiration: number },
): Promise<void> {
  const value = { ...addressOf(options), data: utf8(options.data), lifetime: options.expiration };
  return withDht(options, signal, async ({ dht, signal }) => {
    if (options.verbose) note(`Putting ${value.data.length} bytes under ${toBase32(value.key)}`);
    const expires = new Date(Date.now() + value.lifetime);
    await putInTime({ dht: () => Promise.resolve(dht), clock: systemClock }, value, signal);
    const text = `The relay has the value. It expires on ${formatMoment(expires.getTime())}.`;
    result(options, text, { key: toBase32(value.key), expires });
  });
}

export function get(
  interrupt: AbortSignal,
  options: Options & { timeout: number; results?: number },
): Promise<void> {
  const question = addressOf(options);
  return withDht(options, interrupt, async ({ dht, signal }) => {
    let count = 0;
    if (options.verbose) note(`Looking under ${toBase32(question.key)}`);
    await watchFor(options.timeout, interrupt, signal, async (running) => {
      for await (const found of dht.get(question, running)) {
        const printed = printResult(found);
        const lines = options.json ? [""] : describeResult(printed, count, options.verbose ?? false);
        for (const line of lines) result(options, line, printed);
        if (++count === options.results) return;
      }
    });
    if (count === 0) throw new VeldtError({ code: "dht-nothing-found" });
  });
}

type MonitorOptions = CommonOptions & Partial<Options> & { timeout: number };

export function monitor(interrupt: AbortSignal, options: MonitorOptions): Promise<void> {
  const filter = {
    type: options.type,
    key: options.key === undefined ? undefined : sha512(utf8(options.key)),
  };
  const show = (sighting: PrintedSighting) =>
    result(options, describeSighting(sighting, options.verbose ?? false), sighting);
  return withDht(options, interrupt, async ({ dht, network, home, relay, signal }) => {
    const privateKey = await generateKeyPairFromSeed(
      "Ed25519",
      await loadSecret({ ...home, random: systemRandom }, "relay"),
    );
    await watchFor(options.timeout, interrupt, signal, async (running) => {
      if (peerIdFromPrivateKey(privateKey).toString() === relay) {
        const watcher = { started: () => note("Watching what passes through the relay."), saw: show };
        await watchRelay({ links: network.links, relay, privateKey }, filter, watcher, running);
      } else {
        onAbort(
          running,
          dht.monitor(filter, (sighting) => show(printSighting(sighting))),
        );
        await dht.neighbours.changed.until(() => dht.neighbours.routers.size > 0, running);
        note(
          "Watching what passes through this command. To watch the relay itself, give its home with --home.",
        );
        await aborted(running);
        running.throwIfAborted();
      }
    });
  });
}

export function hello(signal: AbortSignal, url: string | undefined, options: CommonOptions): Promise<void> {
  const offered = url === undefined ? undefined : asUsage(() => parseHelloUrl(url.trim()));
  if (offered) checkHello(offered, Date.now());
  return withDht(options, signal, async ({ dht, network, relay, signal }) => {
    const { book } = network.overlay;
    const own = (await book.changed.until(() => book.get(relay), signal)).hello;
    if (!offered) {
      result(options, formatHelloUrl(own), { hello: formatHelloUrl(own) });
      return;
    }
    if (urlsOf(offered).length === 0) {
      if (udpPlacesOf(offered).length === 0) throw malformed("HELLO", "it has no address that Veldt can use");
      if (udpPlacesOf(own).length === 0) throw new VeldtError({ code: "relay-has-no-r5n-udp" });
    }
    await within(systemClock, OFFER_PATIENCE, signal, (attempt) =>
      dht.offerHello(formatHelloUrl(offered), attempt),
    );
    result(options, "The relay has been offered the HELLO.", { offered: true });
  });
}
