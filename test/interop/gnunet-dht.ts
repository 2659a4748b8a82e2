/** Debian's `gnunet-service-dht` and its tools. */
import { execFile, execFileSync, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";

/** Its own discovery logs this, also when it has met only its own kind. */
const OWN_FAULT = /^.* Assertion failed at plugin_block_dht\.c:7[69]\.\n/gm;

async function freePort() {
  const socket = createSocket("udp6");
  await once(socket.bind(0), "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** `defer` is given what ends it. Unless it may `discover` others, it connects only where it is told to. */
export async function startGnunetDht(defer, { discover = true } = {}) {
  if (!process.env.VELDT_ISOLATED)
    throw new Error("Run this through `npm run isolated`: GNUnet listens everywhere.");
  const home = await mkdtemp(join(tmpdir(), "gn-"));
  const [config, env] = [join(home, "conf"), { ...process.env, PEER_HOME: home }];
  const template = await readFile(new URL("dht-peer.conf", import.meta.url), "utf8");
  await writeFile(
    config,
    template
      .replace(/^UDP_PORT.*/m, `UDP_PORT = ${await freePort()}`)
      .replace(/^DISABLE_TRY_CONNECT.*/m, `DISABLE_TRY_CONNECT = ${discover ? "NO" : "YES"}`),
  );

  const children = [];
  const start = (program, args) => {
    const child = spawn(program, ["-c", config, ...args], { env, stdio: ["ignore", "pipe", "pipe"] });
    const running = { child, stdout: "", stderr: "", ended: once(child, "close") };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (running[name] += text));
    children.push(running);
    return running;
  };
  defer(async () => {
    for (const { child } of children) child.kill("SIGKILL");
    await Promise.all(children.map(({ ended }) => ended));
    await rm(home, { recursive: true, force: true });
  });

  const [program] = /^.*\/gnunet-service-dht$/m.exec(
    execFileSync("dpkg", ["-L", "gnunet"], { encoding: "utf8" }),
  );
  const service = start(program, []);
  const tool = async (name, ...args) =>
    (await promisify(execFile)(`gnunet-dht-${name}`, ["-c", config, ...args], { env })).stdout;
  // It knows its addresses only a moment after it has opened its socket.
  let hello = "";
  while (!hello.includes("ip+udp=127.0.0.1")) {
    if (service.child.exitCode !== null) throw new Error(`gnunet-service-dht ended:\n${service.stderr}`);
    await setTimeout(50);
    if (existsSync(join(home, "run", "gnunet-service-dht.sock"))) hello = (await tool("hello")).trim();
  }

  return {
    hello,
    /** Its public key, in base32. */
    id: hello.split("/")[3],
    /** GNUnet reports a path that does not verify, and any other breach of the protocol, here. */
    complaints: () => service.stderr.replace(OWN_FAULT, ""),
    offer: (url) => tool("hello", url),
    put: (key, value, ...flags) => tool("put", "-t", "8", "-k", key, "-d", value, "-e", "1 h", ...flags),
    /** Resolves with all that `gnunet-dht-get` has printed, once that matches `pattern`. */
    async get(key, pattern, ...flags) {
      for (;;) {
        // It prints nothing to a pipe before it ends.
        const output = await tool("get", "-t", "8", "-k", key, "-T", "500 ms", "-V", ...flags);
        if (pattern.test(output)) return output;
      }
    },
  };
}
