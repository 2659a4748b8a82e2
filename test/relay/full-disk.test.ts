import { join } from "node:path";
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { workspace } from "../support/cli.ts";
import { eventually, KiB, MiB, sampleFile } from "../support/files.ts";
import { freePort } from "../support/gateways.ts";
import { testPeer } from "../support/network.ts";
import { smallDisk } from "../support/disk.ts";

test("with its quota or its whole disk full, a relay refuses copies clearly, restarts, and serves all that it confirmed", async () => {
  const disk = await smallDisk("16m");
  const { start } = await workspace();
  const port = String(await freePort());
  const url = `http://127.0.0.1:${port}`;
  const launch = async (...args) => {
    const place = ["--home", join(disk.path, "home"), "--port", port, "--stun-port", "0"];
    const relay = start(["relay", ...place, ...args], { TMPDIR: disk.path });
    await relay.prints("stdout", /Listening/);
    return relay;
  };
  const files = [await sampleFile(900 * KiB), await sampleFile(100 * KiB)];
  const refusal = async (sender, file, code) =>
    sender.reaches(await sender.api.send(file, { keepFor: DAY }), {
      copy: { phase: "failed", problem: { code } },
    });

  const first = await launch("--quota", "6MB", "--client-rate", "4MB/s");
  const sender = await testPeer(url);
  const links = [];
  for (const file of files) links.push((await sender.share(file, DAY)).link);
  await refusal(sender, await sampleFile(6 * MiB), "relay-full");

  // The disk fills under an upload that was given room. The relay is held still so that it cannot finish first.
  const before = await disk.freeBytes();
  const unlucky = refusal(sender, await sampleFile(4 * MiB), "relay-failed");
  await eventually(async () => expect(await disk.freeBytes()).toBeLessThan(before));
  first.child.kill("SIGSTOP");
  await disk.fill();
  first.child.kill("SIGCONT");
  await unlucky;
  await sender.stop();
  const { stderr } = await first.kill("SIGKILL");

  await disk.fill();
  const second = await launch("--quota", "1GB");
  const receiver = await testPeer(url);
  for (const [index, link] of links.entries())
    expect((await receiver.receive(link)).sha256).toBe(files[index].sha256);
  expect(receiver.network.view().connections).toMatchObject([{ transport: "HTTP/3" }]);
  await refusal(receiver, await sampleFile(2 * MiB), "relay-full");
  await disk.clear();
  await receiver.share(await sampleFile(2 * MiB), DAY);

  const ended = await second.kill("SIGTERM");
  expect(ended.status).toBe(0);
  const lines = (stderr + ended.stderr).trim().split("\n");
  // LMDB's native half prints a line of its own.
  expect(lines.filter((line) => !/^({|Write error: No space left|$)/.test(line))).toEqual([]);
  expect(stderr).toMatch(/storage on this device is full.*could not write a copy/);
});
