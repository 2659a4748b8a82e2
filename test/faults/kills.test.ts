/** SIGKILL at random points, for the relay and for commands. e2e/kills.spec.ts does the same to a browser. */
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { workspace } from "../support/cli.ts";
import { MiB } from "../support/files.ts";
import { chanceFor, rounds } from "../support/seed.ts";

const SIZE = rounds(2, 12) * MiB;
const KILLS = rounds(3, 100);

/** What `veldt` prints once a file is safe, and with which anyone can fetch it. */
const WAYS_IN = [["send"], ["publish", "-n", "-D"], ["publish", "-D"]];

async function bench() {
  const space = await workspace();
  const first = await space.relay();
  const place = {
    ...space,
    relay: first,
    start: (args, home = "own") => space.start([...args, "--relay", first.url, "--home", `../${home}`]),
    async succeeds(args, home = undefined) {
      const { status, stdout, stderr } = await place.start(args, home).ended;
      expect(status, stderr).toBe(0);
      return stdout.trim();
    },
    async fetches({ link, hash }) {
      await place.succeeds(["download", link, "-o", "fetched", "-t", "30s"], "other");
      expect(await space.hashOf("fetched")).toBe(hash);
      await rm(join(space.folder, "fetched"));
    },
    async newFile(round) {
      const name = await space.write(`file-${round}`, SIZE, `kill-${round}`);
      return { name, hash: await space.hashOf(name) };
    },
    async restartRelay() {
      await place.relay.kill("SIGKILL");
      place.relay = await space.relay(["--port", new URL(first.url).port]);
    },
  };
  // A run without a fault shows how long there is to strike in.
  const [{ name, hash }, began] = [await place.newFile("first"), Date.now()];
  const kept = { link: await place.succeeds(["send", name]), hash };
  return { place, kept, span: Date.now() - began };
}

test("a relay that is killed loses no copy that it confirmed, and what it was doing goes on", async () => {
  const [chance, { place, kept, span }] = [chanceFor("killing the relay"), await bench()];
  const confirmed = [kept];
  for (let round = 0; round < rounds(1, 100); round++) {
    const [{ name, hash }, earlier] = [await place.newFile(round), chance.pick(confirmed)];
    const jobs = [
      [[...WAYS_IN[round % WAYS_IN.length], name]],
      [["download", earlier.link, "-o", `copy-${round}`], "other"],
    ];
    const running = jobs.map((job) => place.start(...job).ended);
    await sleep(chance.between(0.4, 1.8) * span);
    await place.restartRelay();

    const outcomes = await Promise.all(running);
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome.status === 0) continue;
      expect(outcome).toMatchObject({
        stdout: "",
        stderr: expect.stringContaining("Cannot reach the relay"),
      });
      outcome.stdout = await place.succeeds(...jobs[index]);
    }
    expect(await place.hashOf(`copy-${round}`)).toBe(earlier.hash);
    await rm(join(place.folder, `copy-${round}`));
    confirmed.push({ link: outcomes[0].stdout.trim(), hash });
  }
  for (const each of confirmed.slice(1)) await place.fetches(each);
});

test("a command that is killed confirms nothing false, leaves no part of a file, and can be run again", async () => {
  const [chance, { place, kept, span }] = [chanceFor("killing commands"), await bench()];
  const killed = async (args, home = undefined) => {
    const command = place.start(args, home);
    await sleep(chance.between(0.3, 1.1) * span);
    return (await command.kill("SIGKILL")).stdout.trim();
  };

  async function download() {
    const before = await place.list();
    await killed(["download", kept.link, "-o", "fetched"], "other");
    if ((await place.list()).includes("fetched")) {
      expect(await place.hashOf("fetched")).toBe(kept.hash);
      await rm(join(place.folder, "fetched"));
    }
    await place.fetches(kept);
    expect(await place.list()).toEqual(before);
  }

  const published = [];
  async function putIn(round, way) {
    const { name, hash } = await place.newFile(round);
    const link = (await killed([...way, name])) || (await place.succeeds([...way, name]));
    await place.fetches({ link, hash });
    if (way[0] === "publish") published.push(link);
  }

  for (let round = 0; round < KILLS; round++) {
    const way = WAYS_IN[(round % 4) - 1];
    await (way ? putIn(round, way) : download());
  }
  const library = await place.succeeds(["library", "--json"]);
  for (const uri of published) expect(library).toContain(uri);
});
