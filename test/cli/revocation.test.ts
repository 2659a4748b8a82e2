import { readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure, workspace } from "../support/cli.ts";
import vectors from "../vectors/revocation.json";

test("check gives GNUnet's verdict for a moment and a difficulty, and names the flaw", async () => {
  const { veldt, folder } = await workspace();
  const { proof, difficulty, zTLD } = vectors.cases[1];
  await writeFile(join(folder, "proof"), Buffer.from(proof, "hex"));
  await writeFile(join(folder, "short"), Buffer.from(proof, "hex").subarray(1));
  const check = (file, bits, at) =>
    veldt(["revocation", "check", file, "--difficulty", `${bits}`, "--at", at, "--json"]);
  const [valid, weak, expired, short, undated] = await Promise.all([
    check("proof", difficulty, "2027-06-01"),
    check("proof", 22, "2027-06-01"),
    check("proof", difficulty, "2040-01-01T00:00:00Z"),
    check("short", difficulty, "2027-06-01"),
    check("proof", difficulty, "soon"),
  ]);
  expect(valid.status).toBe(0);
  expect(JSON.parse(valid.stdout)).toMatchObject({ zone: zTLD, score: 4 });
  expect(weak).toEqual(failure("(4 bits, not 22)"));
  expect(expired).toEqual(failure("it has expired"));
  expect(short).toEqual(failure("it is not 372 bytes long"));
  expect(undated.status).toBe(2);
});

test("a certificate is prepared in one home and published from another, and the channel is dead to all", async () => {
  const space = await workspace();
  const relay = await space.relay(["--revocation-difficulty", "2"]);
  const as = (home, ...args) => space.veldt([...args, "--home", home, "--relay", relay.url]);
  await as("owner", "publish", await space.write("one", 10), "-P", "News", "-t", "1", "-N", "2");
  const [uri] = /gnunet:\/\/fs\/sks\/\S+/.exec((await as("owner", "library")).stdout);

  const slow = space.start([
    "revocation",
    "prepare",
    "News",
    "-o",
    "cert",
    "--home",
    "owner",
    "--difficulty",
    "12",
  ]);
  await slow.prints("stderr", /Preparing/);
  expect(await slow.kill("SIGINT")).toEqual(failure("The work is saved"));
  const prepared = await as("owner", "revocation", "prepare", "News", "-o", "cert");
  expect(prepared).toMatchObject({ status: 0, stderr: expect.stringContaining("Going on after") });
  expect(await readFile(join(space.folder, "cert"))).toHaveLength(372);
  expect((await stat(join(space.folder, "cert"))).mode & 0o077).toBe(0);

  expect((await as("owner", "revocation", "test", "News")).stdout).toBe("not revoked\n");
  expect((await as("friend", "revocation", "publish", "cert")).status).toBe(0);
  const [tested, downloaded, searched] = await Promise.all([
    as("owner", "revocation", "test", uri),
    as("follower", "download", uri),
    as("seeker", "search", uri),
  ]);
  expect(tested.stdout).toBe("revoked\n");
  for (const outcome of [downloaded, searched, await as("owner", "publish", "one", "-P", "News")])
    expect(outcome).toEqual(failure("has been revoked"));
});
