// Success, hops and messages of DHT lookups in the simulator: `npm run bench:dht -- [PEERS…] [--fault NAME]`.
import { setMaxListeners } from "node:events";
import { parseArgs } from "node:util";
import { measureLookups } from "../test/sim/lookups.ts";

setMaxListeners(0);
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: "string", default: "bench" },
    lookups: { type: "string", default: "500" },
    fault: { type: "string", multiple: true, default: ["none", "gone", "dropping"] },
  },
});

const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
const columns = ["Peers", "Fault", "Found", "Hops", "Messages a lookup", "Median time", "Messages a put"];
row(...columns, "Routers, and their estimate");
row(...columns.map(() => "---"), "---");
for (const peers of positionals.length > 0 ? positionals.map(Number) : [100, 1000]) {
  for (const fault of values.fault) {
    const result = await measureLookups({ peers, fault, seed: values.seed, lookups: Number(values.lookups) });
    row(
      peers.toLocaleString("en"),
      fault,
      `${(100 * result.success).toFixed(1)}%`,
      result.hops.toFixed(1),
      Math.round(result.messagesPerLookup),
      `${(result.medianTime / 1000).toFixed(2)} s`,
      Math.round(result.messagesPerPut),
      `${result.routers}, ${Math.round(result.estimatedRouters)}`,
    );
  }
}
