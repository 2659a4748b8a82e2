import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";

const VELDT = resolve(process.env.VELDT_DIST ?? "dist", "node/veldt.js");

/** The built `veldt` command, running. */
export class Command {
  stdout = "";
  stderr = "";
  process;
  /** Resolves with the exit status. */
  exited;

  constructor(args, prefix = []) {
    const [program, ...rest] = [...prefix, process.execPath, VELDT, ...args];
    this.process = spawn(program, rest, { stdio: ["ignore", "pipe", "pipe"] });
    this.process.stdout.on("data", (text) => (this.stdout += text));
    this.process.stderr.on("data", (text) => (this.stderr += text));
    this.exited = once(this.process, "close").then(([status]) => status);
  }

  /** The first match in its standard output. */
  async printed(pattern) {
    for (let running = true; !pattern.test(this.stdout);) {
      if (!running) throw new Error(`veldt ended without printing ${pattern}:\n${this.stderr}`);
      running = await Promise.race([once(this.process.stdout, "data"), this.exited.then(() => false)]);
    }
    return pattern.exec(this.stdout)[0];
  }

  /** Its output, once it has succeeded. */
  async output() {
    const status = await this.exited;
    if (status !== 0) throw new Error(`veldt ended with status ${status}:\n${this.stderr}`);
    return this.stdout.trim();
  }

  async stop(signal = "SIGTERM") {
    this.process.kill(signal);
    await this.exited;
  }
}
