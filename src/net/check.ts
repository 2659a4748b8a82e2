/** Tries every way to a relay by itself, under an identity of its own, so that the links in use are not disturbed. */
import { scoped, within } from "../async/abort.ts";
import { SECOND, type Clock } from "../async/clock.ts";
import { reasonOf } from "../errors/error.ts";
import { checkHello, decodeHello, expiryOf } from "../formats/hello.ts";
import type { Bootstrap } from "./bootstrap.ts";
import type { CheckReport, Finding, Outcome } from "./findings.ts";
import { createNode } from "./node.ts";
import { fetchHostlist } from "./overlay/hostlists.ts";
import { approve, locate, type Platform } from "./platform.ts";
import { narrowest, permits, scopeOf } from "./scope.ts";
import { contactOf, type Contact } from "./transports/contact.ts";
import { pathTo } from "./transports/paths.ts";
import { TRANSPORTS } from "./views.ts";

const STEP_TIMEOUT = 5 * SECOND;
const STUN_TIMEOUT = 2 * SECOND;
const NOT_TRIED: Outcome = { state: "not-tried" };
const NOT_OFFERED: Outcome = { state: "not-offered" };
const UNSUPPORTED: Outcome = { state: "unsupported" };

interface Parts {
  platform: Platform;
  clock: Clock;
}

export async function checkConnection(
  { url, hello: pasted }: Bootstrap,
  parts: Parts,
  signal: AbortSignal,
): Promise<CheckReport> {
  const { platform, clock } = parts;
  const seen: { contact?: Contact; expired?: boolean } = {};
  const hostlist = await attempt(clock, signal, async (step) => {
    const to = await locate(platform, url, "special");
    const hello = decodeHello((await fetchHostlist(platform, to, step)).own);
    seen.expired = expiryOf(hello) <= clock.now();
    checkHello(hello, clock.now());
    seen.contact = contactOf(hello, narrowest(...to.hosts.map(scopeOf)), url);
  });
  const contact = seen.contact ?? (pasted && contactOf(pasted, "machine"));
  const [transports, { stun, strict }] = await Promise.all([
    tryTransports(contact, parts, signal),
    tryStun(contact, parts, signal),
  ]);
  signal.throwIfAborted();

  const report = { relayUrl: url.href, hostlist, transports, stun };
  return { ...report, findings: seen.expired ? ["clock-wrong"] : conclude(report, strict) };
}

async function attempt(
  clock: Clock,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<unknown>,
): Promise<Outcome> {
  const start = clock.now();
  try {
    await within(clock, STEP_TIMEOUT, signal, work);
    return { state: "works", time: clock.now() - start };
  } catch (error) {
    return { state: "blocked", reason: reasonOf(error) };
  }
}

async function tryTransports(contact: Contact | undefined, parts: Parts, signal: AbortSignal) {
  const node = await createNode({
    role: "peer",
    dial: () => Promise.reject(new Error("a check dials one relay only")),
    reachableAt: () => [],
    isBlocked: () => false,
  });
  await node.start();
  const outcomes = TRANSPORTS.map(async (transport) => {
    const path = contact ? pathTo(contact, transport, { ...parts, ...node.services.internals }) : "not-tried";
    return [transport, typeof path === "string" ? { state: path } : await attempt(parts.clock, signal, path)];
  });
  const entries = await Promise.all(outcomes).finally(() => node.stop());
  return Object.fromEntries(entries) as CheckReport["transports"];
}

/** A NAT is `strict` if a second server sees the same socket at a second address. */
async function tryStun(contact: Contact | undefined, { platform, clock }: Parts, signal: AbortSignal) {
  if (!platform.webRtc) return { stun: UNSUPPORTED, strict: false };
  const [first, second] = contact?.udp.stun ?? [];
  if (contact && !first) return { stun: NOT_OFFERED, strict: false };
  // There is no NAT within one machine, and browsers send no STUN there.
  if (!contact || !first || !permits("private", first.host)) return { stun: NOT_TRIED, strict: false };

  let strict = false;
  const stun = await attempt(clock, signal, async (step) => {
    const [host] = await approve(platform, first.host, contact.floor);
    const ask = (...ports: number[]) =>
      scoped(step, (wait, giveUp) => {
        const servers = ports.map((port) => ({ host, port }));
        return platform.stun(servers, wait).finally(clock.after(STUN_TIMEOUT, () => giveUp(new Error())));
      });
    // A machine with several interfaces is seen at several addresses even by one server.
    const [byOne, byTwo] = await Promise.all([ask(first.port), second ? ask(first.port, second.port) : []]);
    if (byOne.length === 0) throw new Error("there was no answer in time");
    strict = byTwo.length > byOne.length;
  });
  return { stun, strict };
}

function conclude({ hostlist, transports, stun }: Omit<CheckReport, "findings">, strict: boolean): Finding[] {
  if (!Object.values(transports).some(({ state }) => state === "works"))
    return [hostlist.state === "works" ? "nothing-connects" : "relay-unreachable"];

  const udp = [transports["HTTP/3"], transports.WebRTC, stun].map(({ state }) => state);
  const noUdp = udp.includes("blocked") && !udp.includes("works");
  const candidates: [Finding, boolean][] = [
    ["udp-blocked", noUdp],
    ["websocket-blocked", transports.WebSocket.state === "blocked"],
    ["http3-blocked", !noUdp && transports["HTTP/3"].state === "blocked"],
    ["stun-blocked", !noUdp && stun.state === "blocked"],
    ["strict-nat", strict],
    ["webrtc-unsupported", transports.WebRTC.state === "unsupported"],
    ["http3-unsupported", transports["HTTP/3"].state === "unsupported"],
  ];
  const findings = candidates.filter(([, holds]) => holds).map(([finding]) => finding);
  return findings.length > 0 ? findings : ["all-well"];
}
