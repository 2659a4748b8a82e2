/** Where the receiving end runs: on this host, or on one that is a long round trip away. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Host, shell } from "../../e2e/support/hosts.ts";

const NEAR_END = "10.78.0.1";

/** A path resolves with the `address` that servers listen on, and the receiver's `host`. */
export function loopback() {
  return { address: "127.0.0.1" };
}

export function delayed(roundTrip) {
  return async (lab) => {
    const host = await Host.start(lab.defer);
    const [program, near, far] = [join(lab.folder(), "delay-line"), `near${host.pid}`, `far${host.pid}`];
    execFileSync("cc", ["-O2", "-o", program, join(import.meta.dirname, "delay-line.c")]);
    const line = spawn(program, [near, far, String(roundTrip / 2)], { stdio: ["ignore", "pipe", "inherit"] });
    lab.defer(() => line.kill());
    await once(line.stdout, "readable");
    shell(`
      ip link set ${far} netns ${host.pid}
      ip address add ${NEAR_END}/24 dev ${near}
      ip link set ${near} up txqueuelen 10000`);
    host.run(`
      ip address add 10.78.0.2/24 dev ${far}
      ip link set ${far} up txqueuelen 10000
      ip route add default via ${NEAR_END}`);
    return { address: NEAR_END, host };
  };
}
