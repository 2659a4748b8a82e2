/**
 * A relay's memory under a crowd, and after many have come and gone. Linux only.
 *
 *   npm run bench:relay [-- --peers 1000 --transfers 50 --visits 10000 --only crowd|churn]
 *
 * The relay is the built command with its default settings, and nothing here makes it collect garbage. Memory is `RssAnon`.
 * It fails if a figure misses its target.
 */
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Lab } from "../e2e/support/lab.ts";
import { askRelay } from "../src/relay/operator.ts";
import { STATUS } from "../src/relay/orders.ts";
import { anonymousBytes } from "./resident.ts";

const MB = 1e6;
const TRANSFER_SECONDS = 30;
/** A process of clients ends after this many, so that its own garbage does not slow it down. */
const VISITS_PER_PROCESS = 1000;
const WARM_UP_VISITS = 1000;

const { values } = parseArgs({
  options: {
    peers: { type: "string", default: "1000" },
    transfers: { type: "string", default: "50" },
    visits: { type: "string", default: "10000" },
    rest: { type: "string", default: "90" },
    only: { type: "string" },
  },
});
const [peers, transfers, visits, restSeconds] = [
  values.peers,
  values.transfers,
  values.visits,
  values.rest,
].map(Number);

// The relay runs as the shipped unit runs it.
const usual = { ...process.env };
const unit = readFileSync(join(import.meta.dirname, "../deploy/veldt.service"), "utf8");
for (const [, name, value] of unit.matchAll(/^Environment=(\w+)=(\S+)$/gm)) process.env[name] = value;

async function withRelay(work) {
  const lab = new Lab();
  try {
    const relay = await lab.relay();
    if (!readFileSync(`/proc/${relay.command.process.pid}/maps`, "utf8").includes("libjemalloc"))
      throw new Error("The unit runs the relay with jemalloc. Install libjemalloc2.");
    const [hello] = await relay.hellos();
    const memory = () => Math.round(anonymousBytes(relay.command.process.pid) / MB);
    const status = () => askRelay(relay.home, STATUS, null, AbortSignal.timeout(60_000));
    const clients = () => {
      const child = fork(join(import.meta.dirname, "relay/clients.ts"), { env: usual });
      const ended = once(child, "exit");
      const stop = () => (child.kill("SIGKILL"), ended);
      lab.defer(stop);
      const ask = async (job, input) => {
        child.send({ job, input: { hello, ...input } });
        const died = ended.then(([code, signal]) =>
          Promise.reject(new Error(`the clients died: ${code ?? signal}`)),
        );
        return (await Promise.race([once(child, "message"), died]))[0];
      };
      return { ask, stop };
    };
    await sleep(3000);
    return await work({ memory, status, clients });
  } finally {
    await lab.close();
  }
}

const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

async function crowd({ memory, status, clients }) {
  const idle = memory();
  let peak = idle;
  const sampling = setInterval(() => (peak = Math.max(peak, memory())), 100).unref();
  // Those who transfer have a process of their own, so that the others still answer pings in time.
  await clients().ask("stay", { count: peers - transfers });
  const connected = memory();
  const moved = await clients().ask("transfer", { count: transfers, seconds: TRANSFER_SECONDS });
  const held = (await status()).peers;
  clearInterval(sampling);
  console.log(`${total(held)} peers, ${transfers} of them transferring for ${TRANSFER_SECONDS} s:`, held);
  console.table({ MB: { idle, connected, peak } });
  console.table(moved);
  return peak < 1000 && total(held) >= peers;
}

async function churn({ memory, status, clients }) {
  const visit = async (count) => {
    for (let done = 0; done < count; done += VISITS_PER_PROCESS) {
      const { ask, stop } = clients();
      const made = await ask("visit", { count: Math.min(VISITS_PER_PROCESS, count - done) });
      await stop();
      console.log(`${memory()} MB after`, made);
    }
  };
  const rest = async (seconds = restSeconds) => {
    await sleep(seconds * 1000);
    const { peers, connectionsTotal, heapBytes } = await status();
    return {
      MB: memory(),
      "heap MB": Math.round(heapBytes / MB),
      open: total(peers),
      connections: connectionsTotal,
    };
  };
  const started = await rest(0);
  // Code is compiled, and the native stacks start their threads, only on first use.
  await visit(Math.min(WARM_UP_VISITS, visits));
  const before = await rest();
  console.log(`${before.MB} MB at rest`);
  await visit(visits);
  const after = await rest();
  console.table({ started, before, after });
  console.log(`${visits} connections changed it by ${(100 * (after.MB / before.MB - 1)).toFixed(1)}%.`);
  return after.MB <= before.MB * 1.1 && after.open === 0;
}

for (const scenario of [crowd, churn]) {
  if ((values.only ?? scenario.name) === scenario.name && !(await withRelay(scenario))) {
    console.error(`The ${scenario.name} missed its target.`);
    process.exitCode = 1;
  }
}
