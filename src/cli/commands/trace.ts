import { sleep, within } from "../../async/abort.ts";
import { SECOND, systemClock } from "../../async/clock.ts";
import { VeldtError } from "../../errors/error.ts";
import { formatSize } from "../../errors/units.ts";
import { describeFinding, describeOutcome, type CheckReport, type Outcome } from "../../net/findings.ts";
import { branchesOf, type Branch } from "../../net/map-tree.ts";
import type { Network } from "../../net/network.ts";
import { formatRoundTrip, type ConnectionView, type OverlayMap } from "../../net/views.ts";
import type { CommonOptions } from "../arguments.ts";
import { relayOf, withIdleNetwork } from "../client.ts";
import { result, status } from "../terminal.ts";

interface Options extends CommonOptions {
  hops: number;
}

/** The check is printed even if the relay cannot be reached, which is when it is needed most. */
export function run(signal: AbortSignal, options: Options): Promise<void> {
  return withIdleNetwork(relayOf(options.relay), async (network) => {
    status("Checking the connection");
    const check = await network.check(signal);
    await network.changed.until(() => network.view().relay.phase !== "connecting", signal);
    status("Asking the peers");
    await measured(network, signal);
    const map = await network.trace(options.hops, signal);
    await measured(network, signal);
    const { self, connections, relay } = network.view();

    const lines = [...connectionLines(connections), "", ...mapLines(map), "", ...checkLines(check)];
    if (options.json) result(options, "", { self, connections, ...map, check });
    else for (const line of lines) result(options, line, {});
    if (relay.phase === "unreachable") throw new VeldtError(relay.problem);
  });
}

/** Waits a moment for the first pong of every link. */
async function measured(network: Network, signal: AbortSignal): Promise<void> {
  const wait = async (limited: AbortSignal) => {
    while (network.links.all().some(({ roundTrip }) => roundTrip === undefined))
      await sleep(systemClock, 20, limited);
  };
  await within(systemClock, 2 * SECOND, signal, wait).catch(() => signal.throwIfAborted());
}

function connectionLines(connections: ConnectionView[]): string[] {
  const describe = ({ peer, url, transport, roundTrip, sentBytes, receivedBytes, hello }: ConnectionView) => [
    `  ${url ?? peer}  ${transport}, ${formatRoundTrip(roundTrip)}, ${formatSize(receivedBytes)} in, ${formatSize(sentBytes)} out`,
    ...(hello ? [`    ${hello}`] : []),
  ];
  return ["Connections", ...(connections.length > 0 ? connections.flatMap(describe) : ["  none"])];
}

function mapLines(map: OverlayMap): string[] {
  const inTree = new Set<unknown>();
  const way = ({ transport, roundTrip }: OverlayMap["links"][number]) =>
    `${transport}, ${formatRoundTrip(roundTrip)}`;
  const draw = ({ children }: Branch, indent: string): string[] =>
    children.flatMap((child, index) => {
      const [fork, rail] = index === children.length - 1 ? ["└─ ", "   "] : ["├─ ", "│  "];
      inTree.add(child.link);
      const line = `${indent}${fork}${child.role} ${child.peer}  ${child.link ? way(child.link) : ""}`;
      return [line, ...draw(child, indent + rail)];
    });
  const root = branchesOf(map);
  const tree = root ? [`  this command ${root.peer}`, ...draw(root, "  ")] : [];
  const others = map.links.filter((link) => !inTree.has(link));
  return ["Map", ...tree, ...others.map((link) => `  also ${link.from} ─ ${link.to}  ${way(link)}`)];
}

function checkLines({ relayUrl, hostlist, transports, stun, findings }: CheckReport): string[] {
  const steps: Record<string, Outcome> = { "Web server": hostlist, ...transports, STUN: stun };
  return [
    `Check of ${relayUrl}`,
    ...Object.entries(steps).map(([name, outcome]) => `  ${name.padEnd(14)}${describeOutcome(outcome)}`),
    ...findings.map((finding) => `  ${describeFinding(finding)}`),
  ];
}
