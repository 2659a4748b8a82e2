/** The status in Prometheus's text format, on a port of its own so that no proxy passes it on by mistake. */
import { SECOND } from "../async/clock.ts";
import { listen, sendText, type HttpServer } from "./http.ts";
import type { Status } from "./orders.ts";

type Value = number | undefined | [label: string, values: Record<string, number>];

/** Names that end in `_total` are counters, and the rest gauges. */
function metricsOf(status: Status): [name: string, help: string, value: Value][] {
  const { copies, tox, certificateExpiresAt: expiry } = status;
  return [
    ["veldt_peers", "Connected peers, by their best transport.", ["transport", status.peers]],
    ["veldt_relays", "Connected relays.", status.relays],
    ["veldt_connections_limit", "The most connections that are let in.", status.maxConnections],
    ["veldt_connections_total", "Connections made.", status.connectionsTotal],
    ["veldt_refusals_total", "Connections and requests refused.", ["limit", status.refusedTotal]],
    ["veldt_sent_bytes_total", "Bytes sent to peers.", status.sentBytesTotal],
    ["veldt_received_bytes_total", "Bytes received from peers.", status.receivedBytesTotal],
    ["veldt_copies", "Copies.", ["state", { kept: copies.kept, uploading: copies.uploading }]],
    ["veldt_storage_used_bytes", "Room that copies take or have reserved.", copies.usedBytes],
    ["veldt_storage_free_bytes", "Room left in the quota or on the disk.", copies.freeBytes],
    ["veldt_storage_quota_bytes", "The quota.", copies.quotaBytes],
    ["veldt_takedowns", "Files taken down.", status.takedowns],
    ["veldt_provider_records", "Other peers' provider records.", status.providerRecords],
    ["veldt_dht_bytes", "Memory that stored DHT blocks take.", status.dhtBytes],
    ["veldt_tox_clients", "Clients of the Tox relay, tabs included.", tox?.clients],
    ["veldt_tox_nodes", "Nodes in the table of Tox's DHT.", tox?.nodes],
    ["veldt_tox_announcements", "Tox identities that can be found here.", tox?.announcements],
    ["veldt_tox_sent_bytes_total", "Bytes sent to other Tox programs.", tox?.sentBytesTotal],
    ["veldt_tox_received_bytes_total", "Bytes received from other Tox programs.", tox?.receivedBytesTotal],
    ["veldt_tox_refusals_total", "Tox packets and connections beyond a limit.", tox?.refusedTotal],
    [
      "veldt_certificate_expiry_timestamp_seconds",
      "When the TLS certificate expires.",
      expiry && expiry / SECOND,
    ],
    ["veldt_heap_used_bytes", "JavaScript heap in use.", status.heapBytes],
    ["process_resident_memory_bytes", "Resident memory, with the store's mapped pages.", status.memoryBytes],
    ["process_start_time_seconds", "When the relay started.", status.startedAt / SECOND],
  ];
}

export function formatMetrics(status: Status): string {
  const lines = metricsOf(status).flatMap(([name, help, value]) => {
    if (value === undefined) return [];
    const samples =
      typeof value === "number"
        ? [`${name} ${value}`]
        : Object.entries(value[1]).map(([kind, count]) => `${name}{${value[0]}="${kind}"} ${count}`);
    return [
      `# HELP ${name} ${help}`,
      `# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}`,
      ...samples,
    ];
  });
  return lines.join("\n");
}

export async function serveMetrics(
  { host, port }: { host: string; port: number },
  status: () => Promise<Status>,
): Promise<HttpServer> {
  const http = await listen(host, port, { flag: "--metrics-port" });
  http.answer(({ url }, response) => {
    if (url?.split("?")[0] !== "/metrics") sendText(response, 404, "Not found");
    else {
      status().then(
        (now) => sendText(response, 200, formatMetrics(now), "text/plain; version=0.0.4; charset=utf-8"),
        () => sendText(response, 500, "The store cannot be read"),
      );
    }
  });
  return http;
}
