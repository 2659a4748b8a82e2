import { expect, test } from "vitest";
import { toBase32 } from "../../src/bytes/base32.ts";
import { parseHelloUrl } from "../../src/formats/hello.ts";
import { keyOf } from "../sim/r5n.ts";
import { failure, workspace } from "../support/cli.ts";
import { helloUrls } from "../vectors/hello.json";

test("put, get, monitor and hello work through a relay", async () => {
  const { veldt, start, relay: startRelay } = await workspace();
  const relay = await startRelay(["--r5n-udp", "0"]);
  const env = { VELDT_RELAY: relay.url };
  const watchPut = async (more, watching, seen) => {
    const monitor = start(["dht", "monitor", "-k", "key", "-T", "1h", ...more], env);
    await monitor.prints("stderr", watching);
    const put = await veldt(
      ["dht", "put", "-k", "key", "-d", "two\nlines \x1b[2J", "-e", "2 h", "-x", "-R", "-r", "3", "-t", "8"],
      env,
    );
    expect(put).toMatchObject({ status: 0, stdout: expect.stringContaining("The relay has the value") });
    const [line] = await monitor.prints("stdout", seen);
    expect((await monitor.kill("SIGINT")).status).toBe(0);
    return line;
  };
  // A put goes on to a guest that is picked by lot, so this monitor has to be the only one.
  const line = await watchPut(["--json"], /through this command/, /.*\n/);
  expect(JSON.parse(line)).toMatchObject({ kind: "put", hops: 2, data: btoa("two\nlines \x1b[2J") });
  const atRelay = new RegExp(`^PUT ${toBase32(keyOf("key")).slice(0, 8)}, type 8, hop 1, data: two`, "m");
  await watchPut(["--home", relay.home], /through the relay/, atRelay);

  const [got, hello, missing] = await Promise.all(
    [["get", "-k", "key", "-N", "1", "-V"], ["hello"], ["get", "-k", "other", "-T", "200ms"]].map((args) =>
      veldt(["dht", ...args], env),
    ),
  );
  const { publicKey, addresses } = parseHelloUrl(hello.stdout.trim());
  expect(addresses).toContainEqual(expect.stringMatching(/^ip\+udp:\/\/127\.0\.0\.1:\d+$/));
  expect(got.stdout).toMatch(/^Result 0, type 8:\ntwo\nlines .*\n {2}Expires: .*\n {2}PUT path: \w{52}\n/);
  expect(got.stdout).toContain(`GET path: ${toBase32(publicKey)}\n`);
  expect(got.stdout).not.toContain("\x1b");
  expect(missing).toMatchObject(failure("Nothing was found"));
});

test.each([
  [["dht", "put", "-k", "key"], "--data"],
  [["dht", "get", "-k", "key", "-t", "11"], "8 (test), 9 (ublock) or 13 (hello)"],
  [["dht", "get", "-k", "key", "-r", "17"], "from 1 to 16"],
  [["dht", "hello", "gnunet://hello/cut"], "cut off"],
  [["relay", "--port", "0", "--r5n-peer", helloUrls[0].url], "needs --r5n-udp"],
])("%j is wrong usage", async (args, message) => {
  const { veldt } = await workspace();
  expect(await veldt(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
