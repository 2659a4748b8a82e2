/** Debian's toxcore and the built command, as programs in a network of their own. For tests and benchmarks. */
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { Host, Internet, INTERNET_ADDRESS, shell } from "../../e2e/support/hosts.ts";

const VELDT = [process.execPath, resolve(import.meta.dirname, "../../dist/node/veldt.js")];
/** It only catches hangs. */
const PATIENCE = 120_000;
/** toxcore leaves partial frames unread, and with smaller buffers its relayed transfers stall on loopback. */
const RECEIVE_BUFFERS = "4096 8388608 16777216";
const TCP_RMEM = "/proc/sys/net/ipv4/tcp_rmem";

/** Compiles tox-peer.c once for each version of it. */
export function toxPeer() {
  const source = join(import.meta.dirname, "tox-peer.c");
  const folder = resolve(import.meta.dirname, "../../node_modules/.cache/toxcore");
  const program = join(folder, createHash("sha256").update(readFileSync(source)).digest("hex").slice(0, 16));
  if (existsSync(program)) return program;
  mkdirSync(folder, { recursive: true });
  execFileSync("cc", ["-O2", "-o", `${program}.${process.pid}`, source, "-ltoxcore", "-lsodium"]);
  renameSync(`${program}.${process.pid}`, program);
  return program;
}

function fits(value, pattern) {
  if (pattern instanceof RegExp) return typeof value === "string" && pattern.test(value);
  if (typeof pattern !== "object") return value === pattern;
  return Object.entries(pattern).every(([name, part]) => fits(value?.[name], part));
}

/** A program that takes lines and prints JSON. Any other line becomes `{ line }`. */
class Program {
  events = [];
  stderr = "";
  exited;
  #child;
  #taken = new Set();
  #news = new EventEmitter().setMaxListeners(0);

  constructor([program, ...args], cwd) {
    this.#child = spawn(program, args, { cwd });
    this.#child.stderr.on("data", (text) => (this.stderr += text));
    createInterface(this.#child.stdout).on("line", (line) => {
      this.events.push({ ...(line.startsWith("{") ? JSON.parse(line) : { line }), at: performance.now() });
      this.#news.emit("news");
    });
    this.exited = once(this.#child, "close").then(([status]) => status);
  }

  say(line) {
    this.#child.stdin.write(`${line}\n`);
  }

  /** Ends its input, and resolves with its exit status. */
  finish() {
    this.#child.stdin.end();
    return this.exited;
  }

  /** The first event that has all the fields of `pattern`, of those that have not been asked for before. */
  async hears(pattern) {
    const signal = AbortSignal.timeout(PATIENCE);
    for (let running = true; ;) {
      const event = this.events.find((each) => !this.#taken.has(each) && fits(each, pattern));
      if (event) return this.#taken.add(event) && event;
      if (!running) {
        const log = this.events.slice(-20).map((each) => JSON.stringify(each));
        throw new Error(`no ${JSON.stringify(pattern)} after:\n${log.join("\n")}\n${this.stderr}`);
      }
      const news = once(this.#news, "news", { signal }).catch(() => false);
      running = Boolean(await Promise.race([news, this.exited.then(() => false)]));
    }
  }

  stop(signal = "SIGKILL") {
    this.#child.kill(signal);
    return this.exited;
  }
}

export class ToxLab {
  /** Where nodes listen. */
  address = "127.0.0.1";
  internet;
  #defer;
  #host;
  #root = mkdtempSync(join(tmpdir(), "veldt-tox-"));
  #nextPort = 33400;

  /** In a namespace of its own, which plays the internet. What is given to `defer` must run in reverse order. */
  static async apart(defer) {
    const host = await Host.start(defer);
    const lab = new ToxLab(defer, host);
    lab.internet = new Internet(defer, host);
    lab.address = INTERNET_ADDRESS;
    return lab;
  }

  constructor(defer, host = undefined) {
    this.#defer = defer;
    this.#host = host;
    const before = readFileSync(TCP_RMEM, "utf8").trim();
    shell(`echo ${RECEIVE_BUFFERS} > ${TCP_RMEM}`, host?.prefix);
    if (!host) defer(() => shell(`echo ${before} > ${TCP_RMEM}`));
    defer(() => rmSync(this.#root, { recursive: true, force: true }));
  }

  folder() {
    return mkdtempSync(join(this.#root, "f"));
  }

  run(command, { host = this.#host, folder = this.folder() } = {}) {
    const program = Object.assign(new Program([...(host?.prefix ?? []), ...command], folder), { folder });
    this.#defer(() => program.stop());
    return program;
  }

  async plainRelay(...args) {
    const relay = this.veldt([
      "relay",
      "--json",
      "--host",
      this.address,
      "--port",
      "0",
      "--stun-port",
      "0",
      ...args,
    ]);
    return Object.assign(relay, { url: (await relay.hears({ url: /./ })).url });
  }

  /** `veldt relay --tox`, which joins `nodes`. */
  async relay(...nodes) {
    const relay = await this.plainRelay("--tox", "0", ...nodes.flatMap((node) => ["--tox-node", node]));
    return Object.assign(relay, { node: (await relay.hears({ toxNode: /./ })).toxNode });
  }

  /** `tox-bootstrapd`, which joins `nodes`. Resolves with its `HOST:PORT:KEY`. */
  async bootstrapd(...nodes) {
    const [port, folder] = [this.#nextPort++, this.folder()];
    const joins = nodes
      .map((node) => node.split(":"))
      .map(([host, port, key]) => `{ address = "${host}"; port = ${port}; public_key = "${key}"; }`);
    writeFileSync(
      join(folder, "conf"),
      `port = ${port}
       keys_file_path = "keys"
       pid_file_path = "pid"
       enable_ipv6 = false
       enable_ipv4_fallback = true
       enable_lan_discovery = false
       enable_tcp_relay = true
       tcp_relay_ports = [${port}]
       enable_motd = false
       bootstrap_nodes = (${joins.join(", ")})`,
    );
    const command = ["tox-bootstrapd", "--config", "conf", "--foreground", "--log-backend", "stdout"];
    const { line } = await this.run(["stdbuf", "-oL", ...command], { folder }).hears({ line: /Public Key/ });
    return `${this.address}:${port}:${/[0-9A-F]{64}/.exec(line)[0]}`;
  }

  /** A client on libtoxcore, which accepts every request. */
  async toxcore(nodes, { udp = true, args = [], ...place } = {}) {
    const named = nodes.flatMap((node) => ["--bootstrap", node, "--tcp-relay", node]);
    const client = this.run(
      [toxPeer(), ...named, ...(udp ? [] : ["--no-udp"]), "--auto-accept", ...args],
      place,
    );
    const { address: id } = await client.hears({ event: "address" });
    return Object.assign(client, { id, key: id.slice(0, 64) });
  }

  /** `veldt chat`, at Tox nodes or at a relay's URL. Its home is `home` in its folder. */
  async chat(nodes, { udp = true, args = [], ...place } = {}) {
    const named = nodes.flatMap((node) => [node.startsWith("http") ? "--relay" : "--node", node]);
    const client = this.veldt(["chat", "--json", ...named, ...(udp ? [] : ["--no-udp"]), ...args], place);
    const { id, key } = (await client.hears({ type: "self" })).self;
    return Object.assign(client, { id, key });
  }

  veldt(args, place = {}) {
    return this.run([...VELDT, ...args, "--home", "home"], place);
  }
}
