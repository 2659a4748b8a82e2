import { execFileSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "./command.ts";
import { hashOf, writeRandomFile } from "./files.ts";
import { Person } from "./person.ts";
import { Relay } from "./relay.ts";

/** Makes what a test needs, and clears it all away afterwards. */
export class Lab {
  people = [];
  relays = [];
  #root = mkdtempSync(join(tmpdir(), "veldt-"));
  #cleanUps = [];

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
    this.#cleanUps.push(() => relay.stop("SIGKILL"));
    await relay.start();
    return relay;
  }

  /** A new browser profile, at `url` if one is given. */
  async person(url, options) {
    const person = await Person.arrive(this.folder(), options);
    this.people.push(person);
    this.#cleanUps.push(() => person.goAway());
    if (url) await person.open(url);
    return person;
  }

  /** Runs `veldt` with a new home. */
  veldt(...args) {
    const command = new Command([...args, "--home", this.folder()]);
    this.#cleanUps.push(() => command.stop("SIGKILL"));
    return command;
  }

  /** Drops all UDP silently, and so all WebRTC. */
  blockUdp() {
    if (!process.env.VELDT_ISOLATED)
      throw new Error("Run this through `npm run isolated`: it changes the firewall.");
    const nft = (input) => execFileSync("nft", ["-f", "-"], { input });
    nft("table inet veldt { chain input { type filter hook input priority 0; meta l4proto udp drop; }; }");
    this.#cleanUps.push(() => nft("delete table inet veldt"));
  }

  async close() {
    for (const cleanUp of this.#cleanUps.reverse()) await cleanUp();
    await rm(this.#root, { recursive: true, force: true });
  }
}
