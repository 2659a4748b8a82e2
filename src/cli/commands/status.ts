import { formatDuration, formatMoment, formatSize } from "../../errors/units.ts";
import { formatMetrics } from "../../relay/metrics.ts";
import { askRelay } from "../../relay/operator.ts";
import { STATUS, type Status } from "../../relay/orders.ts";
import type { CommonOptions } from "../arguments.ts";
import { result } from "../terminal.ts";

export async function run(
  signal: AbortSignal,
  options: CommonOptions & { metrics?: boolean },
): Promise<void> {
  const status = await askRelay(options.home, STATUS, null, signal);
  if (options.json) result(options, "", status);
  else
    for (const line of options.metrics ? formatMetrics(status).split("\n") : linesOf(status))
      result(options, line, {});
}

function linesOf(status: Status): string[] {
  const { copies, tox, certificateExpiresAt: expiry } = status;
  const peers = Object.values(status.peers).reduce((sum, count) => sum + count, 0);
  const flow = (total: number, rate: number) => `${formatSize(total)}, now ${formatSize(rate)}/s`;
  const rows = {
    Relay: `${status.url}, up for ${formatDuration(Date.now() - status.startedAt)}`,
    ID: status.id,
    Contact: status.contact?.replace(/^mailto:/, "") ?? "none; set one with --contact",
    Certificate: expiry && `valid until ${formatMoment(expiry)}`,
    UDP: status.udp.map(({ service, port }) => `${service} ${port}`).join(", "),
    Peers: [`${peers} of at most ${status.maxConnections}`, counts(status.peers)].filter(Boolean).join(": "),
    Relays: `${status.relays} connected`,
    Sent: flow(status.sentBytesTotal, status.sentBytesPerSecond),
    Received: flow(status.receivedBytesTotal, status.receivedBytesPerSecond),
    Copies: `${copies.kept} kept, ${copies.uploading} arriving, ${status.takedowns} taken down`,
    Storage: `${formatSize(copies.usedBytes)} used of ${formatSize(copies.quotaBytes)}, room for ${formatSize(copies.freeBytes)}`,
    Tox:
      tox &&
      `${tox.clients} clients, ${tox.nodes} nodes, ${formatSize(tox.sentBytesTotal)} sent, ${formatSize(tox.receivedBytesTotal)} received, ${tox.refusedTotal} refused`,
    Refused: counts(status.refusedTotal) || "nobody",
    Memory: formatSize(status.memoryBytes),
  };
  return Object.entries(rows).flatMap(([name, value]) => (value ? `${name.padEnd(13)}${value}` : []));
}

function counts(all: Record<string, number>): string {
  return Object.entries(all)
    .flatMap(([name, count]) => (count > 0 ? `${name} ${count}` : []))
    .join(", ");
}
