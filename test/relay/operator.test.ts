/** The built command, as an operator uses it. */
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { failure, workspace } from "../support/cli.ts";
import { eventually, KiB, sampleFile } from "../support/files.ts";
import { freePort } from "../support/gateways.ts";
import { testPeer } from "../support/network.ts";

test("an operator watches a relay, takes a published file down for good, and stops it cleanly", async () => {
  const { veldt, start, write, user } = await workspace();
  // Longer than a socket's path may be.
  const home = ["--home", join(user, "relay".repeat(25))];
  const [port, metricsPort] = [String(await freePort()), String(await freePort())];
  const url = `http://127.0.0.1:${port}`;
  const launch = async () => {
    const relay = start(
      ["relay", ...home, "--port", port, "--stun-port", "0", "--metrics-port", metricsPort],
      {
        VELDT_CONTACT: "abuse@example.org",
      },
    );
    await relay.prints("stdout", /Listening/);
    return relay;
  };
  const first = await launch();
  const publish = ["publish", await write("song", 100 * KiB), "-k", "forbidden", "--relay", url];
  const uri = (await veldt(publish)).stdout.trim();

  expect((await veldt(["status", ...home])).stdout).toMatch(/Contact +abuse@example.org\n.*Copies +1 kept/s);
  expect(await (await fetch(`${url}/about`)).json()).toEqual({
    version: 1,
    contact: "mailto:abuse@example.org",
  });
  expect(await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text()).toContain(
    '\nveldt_copies{state="kept"} 1\n',
  );
  for (const path of ["metrics", "status", "operator/socket"])
    expect((await fetch(`${url}/${path}`)).status).toBe(404);
  for (const name of ["operator", "store", "store/data.mdb"])
    expect((await stat(join(home[1], name))).mode & 0o077, name).toBe(0);

  const taken = await veldt(["takedown", uri, "--note", "report 12", ...home]);
  expect(taken.stdout).toMatch(/^Blocked as \w{12}. Deleted its copy.\n$/);
  const { stderr: log } = await first.kill("SIGKILL");
  expect(await veldt(["status", ...home])).toMatchObject(failure("No relay is running"));
  const second = await launch();
  const [fetched, again, listed] = await Promise.all([
    veldt(["download", uri, "--relay", url, "--home", join(user, "reader")]),
    veldt([...publish, "--home", join(user, "other")]),
    veldt(["takedown", "--list", ...home]),
  ]);
  expect(fetched).toMatchObject(failure("operator removed this file"));
  expect(again).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("operator has blocked this file"),
  });
  expect(listed.stdout).toMatch(/^\w{12} .* report 12\n$/);
  expect(await veldt(["takedown", "--undo", listed.stdout.slice(0, 12), ...home])).toMatchObject({
    status: 0,
  });

  const peer = await testPeer(url);
  await peer.share(await sampleFile(KiB), DAY);
  const ended = await second.kill("SIGTERM");
  expect(ended.status).toBe(0);
  await eventually(() => expect(peer.network.relays()).toEqual([]));
  expect([...(await readdir(join(home[1], "locks"))), ...(await readdir(join(home[1], "operator")))]).toEqual(
    [],
  );

  const lines = (log + ended.stderr).trim().split("\n");
  expect(lines.map((line) => JSON.parse(line).msg)).toEqual(
    expect.arrayContaining(["kept a copy", "took a file down", "stopped"]),
  );
  expect(lines.join()).not.toMatch(/127\.0\.0\.1|\w{40}|forbidden|song/);
});
