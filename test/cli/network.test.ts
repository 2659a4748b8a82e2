import { expect, test } from "vitest";
import { failure, workspace } from "../support/cli.ts";

test("trace names the connection, draws the map and prints a HELLO URL that leads to the relay", async () => {
  const { relay, veldt } = await workspace();
  const { url } = await relay();
  const { status, stdout } = await veldt(["trace", "--relay", url]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/HTTP\/3, <?\d+ ms, .* in, .* out/);
  expect(stdout).toMatch(/└─ relay 12D3KooW/);

  const [hello] = /gnunet:\/\/hello\/\S+/.exec(stdout);
  const again = JSON.parse((await veldt(["trace", "--json", "--relay", hello])).stdout);
  expect(again).toMatchObject({ connections: [{ url: `${url}/` }], check: { relayUrl: `${url}/` } });
});

test("trace says what to do about a relay that is not there", async () => {
  const { veldt } = await workspace();
  expect(await veldt(["trace", "--relay", "127.0.0.1:1"])).toMatchObject({
    ...failure("nothing is listening there"),
    stdout: expect.stringContaining("The relay does not answer. Check its address"),
  });
});

test.for([
  [["--peer", "ftp://relay.example"], "relay address is not valid"],
  [["--block", "nobody"], "peer id is not valid"],
])("a relay with %j is wrong usage", async ([args, cause]) => {
  const { veldt } = await workspace();
  expect(await veldt(["relay", "--port", "0", ...args])).toMatchObject({ ...failure(cause), status: 2 });
});
