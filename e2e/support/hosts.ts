/** Test hosts, each a network namespace inside the tests' own. That one plays the internet, as 203.0.113.0/24. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

export const INTERNET_ADDRESS = "203.0.113.1";

/** Runs shell lines in the tests' own namespace, or behind `prefix` in another. */
export function shell(script, prefix = []) {
  if (!process.env.VELDT_ISOLATED)
    throw new Error("Run this through `npm run isolated`: it changes the network.");
  const [program, ...args] = [...prefix, "sh", "-ec", script];
  execFileSync(program, args);
}

export class Host {
  /** Put before a command to run it on this host. */
  prefix;
  pid;

  /** The namespace lasts as long as the process that holds it. */
  static async start(defer) {
    const holder = spawn("unshare", ["--net", "sh", "-c", "ip link set lo up; echo; exec cat"]);
    defer(() => holder.kill());
    await once(holder.stdout, "data");
    const host = new Host();
    host.pid = holder.pid;
    host.prefix = ["nsenter", `--target=${holder.pid}`, "--net"];
    return host;
  }

  run(script) {
    shell(script, this.prefix);
  }

  /** Makes a program in `folder` that runs `program` on this host. */
  wrap(program, folder) {
    const path = join(folder, "run");
    writeFileSync(path, `#!/bin/sh\nexec ${this.prefix.join(" ")} '${program}' "$@"\n`, { mode: 0o755 });
    return path;
  }
}

export class Internet {
  #defer;
  #run;
  #homes = 0;

  /** `defer` takes what has to be undone afterwards. A `host` plays the internet in place of the tests' namespace. */
  constructor(defer, host = undefined) {
    this.#defer = defer;
    this.#run = (script) => shell(script, host?.prefix);
    this.#run(`
      ip link add internet type bridge
      ip address add ${INTERNET_ADDRESS}/24 dev internet
      ip link set internet up`);
    defer(() => this.#run("ip link delete internet"));
  }

  /** A host behind a router of its own. A `strict` NAT picks a random port for each destination. */
  async home({ strict = false } = {}) {
    const number = ++this.#homes;
    const [router, host] = [await Host.start(this.#defer), await Host.start(this.#defer)];
    const cable = `home${router.pid}`;
    this.#run(`
      ip link add ${cable} type veth peer name wan netns ${router.pid}
      ip link set ${cable} master internet up`);
    router.run(`
      ip address add 203.0.113.${100 + number}/24 dev wan
      ip link set wan up
      ip link add lan type veth peer name eth0 netns ${host.pid}
      ip address add 192.168.${number}.1/24 dev lan
      ip link set lan up
      echo 1 > /proc/sys/net/ipv4/ip_forward
      nft 'table ip router {
        chain nat { type nat hook postrouting priority 100; oifname wan masquerade ${strict ? "fully-random" : ""}; }
        chain input { type filter hook input priority 0; iifname wan ct state new drop; }
      }'`);
    host.run(`
      ip address add 192.168.${number}.2/24 dev eth0
      ip link set eth0 up
      ip route add default via 192.168.${number}.1`);
    return host;
  }
}
