import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "./command.ts";
import { hashOf, writeRandomFile } from "./files.ts";
import { shell } from "./hosts.ts";
import { Person } from "./person.ts";
import { Relay } from "./relay.ts";

/** Whoever asks for one of these needs a process of their own, and a whole one: the shell ignores many flags. */
const LAUNCH_OPTIONS = ["args", "env", "executablePath", "headless", "ignoreDefaultArgs"];

/** Makes what a test needs, and clears it all away afterwards. */
export class Lab {
  people = [];
  relays = [];
  #root = mkdtempSync(join(tmpdir(), "veldt-"));
  #cleanUps = [];
  #rules = 0;
  #shell;

  /**
   * By default each person has a whole Chromium and a profile on disk, as benchmarks need. Tests save time with a
   * `shell`: the `path` of a lighter build, and a `browser` of it that is running, which people share.
   */
  constructor(shell = undefined) {
    this.#shell = shell;
  }

  /** Takes something to undo when the test is over. */
  defer = (cleanUp) => void this.#cleanUps.push(cleanUp);

  folder() {
    return mkdtempSync(join(this.#root, "f"));
  }

  async file(size, name = `file-${size}.bin`) {
    const path = join(this.folder(), name);
    await writeRandomFile(path, size);
    return { path, name, size, hash: await hashOf(path) };
  }

  async relay(...args) {
    const relay = new Relay(this.folder(), args);
    this.relays.push(relay);
    this.defer(() => relay.stop("SIGKILL"));
    await relay.start();
    return relay;
  }

  /**
   * A new browser profile, at `url` if one is given, and on another `host` if one is. Ask for it `onDisk` where storage
   * is under test, and for the `wholeBrowser` to have what the shell lacks: installing, notifications, error pages.
   * A `profile` is the folder of one that may have been used before.
   */
  async person(
    url,
    { host = undefined, profile = undefined, onDisk = !!profile, wholeBrowser = false, ...options } = {},
  ) {
    const shell = wholeBrowser || LAUNCH_OPTIONS.some((name) => name in options) ? undefined : this.#shell;
    const program = shell?.path || process.env.VELDT_CHROMIUM || undefined;
    const executablePath = host ? host.wrap(program, this.folder()) : program;
    const person =
      shell && !host && !onDisk
        ? await Person.visit(shell.browser, options)
        : await Person.arrive(profile ?? this.folder(), { executablePath, ...options });
    this.people.push(person);
    this.defer(() => person.goAway());
    if (url) await person.open(url);
    return person;
  }

  /** Runs `veldt` with a new home. */
  veldt(...args) {
    const command = new Command([...args, "--home", this.folder()]);
    this.defer(() => command.stop("SIGKILL"));
    return command;
  }

  /** Silently drops the packets that match an nftables `rule`, until the returned function is called. */
  drop(rule) {
    const table = `table inet veldt${++this.#rules}`;
    shell(`nft '${table} { chain input { type filter hook input priority 0; ${rule} drop; }; }'`);
    this.defer(() => shell(`nft delete ${table}`));
    return () => shell(`nft flush ${table}`);
  }

  /** And so all WebRTC and HTTP/3. */
  blockUdp() {
    this.drop("meta l4proto udp");
  }

  async close() {
    for (const cleanUp of this.#cleanUps.reverse()) await cleanUp();
    await rm(this.#root, { recursive: true, force: true });
  }
}
