import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "./command.ts";
import { hashOf, writeRandomFile } from "./files.ts";
import { shell } from "./hosts.ts";
import { Person } from "./person.ts";
import { Relay } from "./relay.ts";

/** Makes what a test needs, and clears it all away afterwards. */
export class Lab {
  people = [];
  relays = [];
  #root = mkdtempSync(join(tmpdir(), "veldt-"));
  #cleanUps = [];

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

  /** A new browser profile, at `url` if one is given, and on another `host` if one is. */
  async person(url, { host = undefined, ...options } = {}) {
    if (host) options.executablePath = host.wrap(process.env.VELDT_CHROMIUM, this.folder());
    const person = await Person.arrive(this.folder(), options);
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

  /** Silently drops the packets that match an nftables `rule`. */
  drop(rule) {
    shell(`nft 'table inet veldt { chain input { type filter hook input priority 0; ${rule} drop; }; }'`);
    this.defer(() => shell("nft delete table inet veldt"));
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
