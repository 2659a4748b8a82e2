/** Where the receiving end runs: on this host, or on one that is a long round trip away. */
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Host, shell } from "../../e2e/support/hosts.ts";

const NEAR_END = "10.78.0.1";

/** A path resolves with the `address` that servers listen on, and the receiver's `host`. */
export function loopback() {
  return { address: "127.0.0.1" };
}

/** Not every kernel has netem, so packets wait in Debian's `wirefilter`, between two tap devices. */
export function delayed(roundTrip) {
  return async (lab) => {
    const host = await Host.start(lab.defer);
    const [hub, near, far] = [join(lab.folder(), "hub"), `near${host.pid}`, `far${host.pid}`];
    const start = async (program, args, made) => {
      // Both take the end of their input for the order to stop.
      const child = spawn(program, args, { stdio: ["pipe", "ignore", "ignore"] });
      lab.defer(() => child.kill("SIGKILL"));
      while (!made()) {
        if (child.exitCode !== null) throw new Error(`${program} did not start`);
        await sleep(20);
      }
    };
    await start("vde_switch", ["--hub", "--tap", near, "--sock", hub], () => existsSync(join(hub, "ctl")));
    await start("wirefilter", ["-v", `${hub}:tap://${far}`, "-d", String(roundTrip / 2)], () =>
      hasDevice(far),
    );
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

function hasDevice(name) {
  try {
    shell(`ip link show ${name} >/dev/null 2>&1`);
    return true;
  } catch {
    return false;
  }
}
