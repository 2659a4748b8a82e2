import { within } from "../../async/abort.ts";
import { every, SECOND, systemClock as clock } from "../../async/clock.ts";
import { VeldtError } from "../../errors/error.ts";
import { decodeHello } from "../../formats/hello.ts";
import { parseBootstrap } from "../../net/bootstrap.ts";
import { checkConnection } from "../../net/check.ts";
import { endpointsOf } from "../../net/endpoints.ts";
import { fetchHostlist } from "../../net/overlay/hostlists.ts";
import { locate } from "../../net/platform.ts";
import { loadQuic } from "../../relay/quic.ts";
import type { CommonOptions } from "../arguments.ts";
import { relayOf } from "../client.ts";
import { diagnose, type Diagnosis } from "../doctor/diagnosis.ts";
import { visit } from "../doctor/visit.ts";
import { nodePlatform } from "../platform.ts";
import { result, status } from "../terminal.ts";

const PATIENCE = 5 * SECOND;
const MARKS = { ok: "ok", fault: "FAULT", skipped: "-" };

export async function run(
  signal: AbortSignal,
  named: string | undefined,
  options: CommonOptions,
): Promise<void> {
  const bootstrap = parseBootstrap(relayOf(named ?? options.relay));
  const { url } = bootstrap;
  const platform = nodePlatform(await loadQuic());
  // The connection check says why, if there is no answer.
  const ask = <T>(work: (step: AbortSignal) => Promise<T>) =>
    within(clock, PATIENCE, signal, work).catch(() => undefined);
  const fetchHello = async (step: AbortSignal) =>
    decodeHello((await fetchHostlist(platform, await locate(platform, url, "special"), step)).own);

  status(`Checking ${url.href}`);
  const [check, seen, hello = bootstrap.hello] = await Promise.all([
    checkConnection(bootstrap, { platform, clock }, signal),
    ask((step) => visit(url, clock, step)),
    ask(fetchHello),
    // libp2p waits for its connections on timers that do not hold the process.
  ]).finally(every(clock, SECOND, () => undefined));

  const checks = diagnose({
    url,
    now: clock.now(),
    check,
    visit: seen,
    endpoints: hello ? endpointsOf(hello) : [],
  });
  const failed = checks.filter(({ state }) => state === "fault").map(({ name }) => name);
  if (options.json) result(options, "", { url: url.href, healthy: failed.length === 0, checks });
  else for (const line of checks.flatMap(linesOf)) result(options, line, {});
  if (failed.length > 0) throw new VeldtError({ code: "checks-failed", checks: failed });
}

function linesOf({ name, state, detail, fix }: Diagnosis): string[] {
  const head = MARKS[state].padEnd(7) + name.padEnd(14);
  return [head + detail, ...(fix ? [" ".repeat(head.length) + fix] : [])];
}
