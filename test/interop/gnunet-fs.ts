/** A peer of Debian's GNUnet that shares files, and its tools. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";

/** `defer` is given what ends it. It is not running until `start`. */
export async function gnunetPeer(defer, extraConfig = "") {
  if (!process.env.VELDT_ISOLATED) throw new Error("Run this through `npm run isolated`.");
  const home = await mkdtemp(join(tmpdir(), "gn-"));
  const [config, folder] = [join(home, "peer.conf"), join(home, "work")];
  const template = new URL("fs-peer.conf", import.meta.url).pathname;
  await writeFile(config, `@INLINE@ ${template}\n[PATHS]\nGNUNET_TEST_HOME = ${home}\n${extraConfig}`);
  await mkdir(folder);
  const sockets = {
    fs: join(home, "run/gnunet-service-fs.sock"),
    datastore: join(home, "run/gnunet-service-datastore.sock"),
  };
  const tool = async (name, ...args) =>
    (await promisify(execFile)(`gnunet-${name}`, ["-c", config, ...args], { cwd: folder, timeout: 120_000 }))
      .stdout;
  let running;

  const peer = {
    home,
    config,
    sockets,
    /** Where its tools run. */
    folder,
    tool,
    async start() {
      const [program] = /\/\S*\/gnunet-service-arm$/m.exec(
        (await promisify(execFile)("dpkg", ["-S", "gnunet-service-arm"])).stdout,
      );
      // A group of its own, so that no service outlives it.
      const child = spawn(program, ["-c", config], { stdio: ["ignore", "ignore", "pipe"], detached: true });
      running = { child, ended: once(child, "close") };
      child.stderr.on("data", (text) => (peer.log += text));
      while (!Object.values(sockets).every((path) => existsSync(path))) {
        if (child.exitCode !== null) throw new Error(`gnunet-service-arm ended:\n${peer.log}`);
        await setTimeout(20);
      }
      return peer;
    },
    /** As a crash does. */
    async stop() {
      if (!running) return;
      process.kill(-running.child.pid, "SIGKILL");
      await running.ended;
      running = undefined;
      await rm(join(home, "run"), { recursive: true, force: true });
    },
    log: "",

    /** Resolves with the URI of `path`. */
    publish: async (path, ...flags) =>
      /URI is `(gnunet:[^']+)'/.exec(await tool("publish", "-D", ...flags, path))[1],
    /** The URIs that its own datastore has under a keyword or a namespace's URI. */
    search: async (query) =>
      // A namespace search may crash as it exits.
      (await tool("search", "-n", "-t", "400 ms", query).catch(({ stdout }) => stdout)).match(
        /gnunet:\/\/fs\/(chk|loc)\/\S+/g,
      ) ?? [],
    /** Resolves with the path that it was saved at. */
    async download(uri, name, ...flags) {
      await tool("download", ...flags, "-o", name, uri);
      return join(folder, name);
    },
    /** One of its file-sharing service's counters. */
    statistic: async (name) => Number(await tool("statistics", "-q", "-s", "fs", "-n", name)),
    /** How many requests its clients have open. */
    searchesActive: () => peer.statistic("# client searches active"),
    /** What its file-sharing services have logged as a breach of their protocols. */
    complaints: async () =>
      (peer.log + (await readFile(join(home, "gnunet.log"), "utf8").catch(() => ""))).match(
        /^.* (fs|datastore)\S* .*Assertion failed.*$/gm,
      ) ?? [],
  };
  defer(async () => {
    await peer.stop();
    await rm(home, { recursive: true, force: true });
  });
  return peer;
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A running peer that others can reach by TCP on loopback. It dials whoever it is told of. */
async function reachablePeer(defer, extraConfig) {
  const port = await freePort();
  const settings = [
    "[transport]\nPLUGINS = tcp",
    `[transport-tcp]\nPORT = ${port}\nADVERTISED_PORT = ${port}\nBINDTO = 127.0.0.1\nDISABLEV6 = YES`,
    "[nat]\nSTART_ON_DEMAND = YES\nENABLE_IPSCAN = YES\nDISABLEV6 = YES",
    "[topology]\nIMMEDIATE_START = YES",
  ];
  return (await gnunetPeer(defer, [...settings, extraConfig].join("\n"))).start();
}

/**
 * Two running peers whose file-sharing services are connected by TCP on loopback. Unless `extraConfig` says otherwise,
 * they add no delays, and neither cache nor push content: what is published on one is on the other only once fetched.
 */
export async function gnunetPair(defer, extraConfig = "") {
  const pair = [await reachablePeer(defer, extraConfig), await reachablePeer(defer, extraConfig)];
  let hello = "";
  // A peer knows its address only a moment after it has started.
  while (!hello.includes("127.0.0.1")) hello = (await pair[0].tool("peerinfo", "-g")).trim();
  await pair[1].tool("peerinfo", "-p", hello);
  for (const peer of pair) while ((await peer.statistic("# peers connected")) < 1) await setTimeout(100);
  return pair;
}
