import { Command } from "./command.ts";

/** `veldt relay`, which can be stopped and started again on the same port and home. */
export class Relay {
  home;
  url;
  command;
  #args;
  #prefix;
  #earlierLog = "";

  constructor(home, args, prefix) {
    this.home = home;
    this.#args = args;
    this.#prefix = prefix;
  }

  async start() {
    this.#earlierLog = this.log;
    this.command = new Command(
      ["relay", "--home", this.home, "--port", this.port, ...this.#args],
      this.#prefix,
    );
    this.url = await this.command.printed(/(?<=Listening on )\S+(?=\n)/);
  }

  get port() {
    return this.url ? new URL(this.url).port : "0";
  }

  /** Its hostlist, as HELLO URLs. */
  async hellos() {
    const response = await fetch(`${this.url}/hostlist`, { headers: { accept: "application/json" } });
    return (await response.json()).hellos;
  }

  stop(signal) {
    return this.command.stop(signal);
  }

  /** All that it has printed, over all its runs. */
  get log() {
    return this.#earlierLog + (this.command ? this.command.stdout + this.command.stderr : "");
  }

  /** Stops it, so that every exchange is in its log, and sums the blocks that it sent. */
  async finalTraffic() {
    await this.stop();
    const entries = this.log
      .split("\n")
      .filter((line) => line.startsWith("{"))
      .map((line) => JSON.parse(line));
    const sum = (message) =>
      entries.reduce((bytes, entry) => bytes + (entry.msg === message ? entry.bytes : 0), 0);
    return { served: sum("served"), forwarded: sum("forwarded") };
  }
}
