import { join } from "node:path";
import { expect, test } from "vitest";
import { walletTable } from "../../src/files/keep/wallet-record.ts";
import { toWire } from "../../src/trust/vouchers/orders.ts";
import { failure, workspace } from "../support/cli.ts";
import { temporaryStore } from "../support/disk.ts";
import { testClient } from "../support/network.ts";
import { buyer } from "../support/vouchers.ts";

test("a relay behind a proxy prints an invite, whose vouchers buy space once, even across a SIGKILL", async () => {
  const { user, veldt, write, relay: startRelay } = await workspace();
  let relay = await startRelay();
  const file = await write("a.bin", 1000);
  const operator = (...args) => veldt(["invite", ...args, "--home", relay.home]);
  await fetch(`${relay.url}/healthz`, { headers: { "x-forwarded-for": "203.0.113.9" } });
  expect(await veldt(["send", file, "--relay", relay.url])).toEqual(failure("veldt invite accept LINK"));
  const [, first] = await relay.prints("stdout", /Invite: (\S+)\n/);

  const [made] = await Promise.all([operator("make", "--allowance", "28MB"), operator("revoke", first)]);
  expect(await veldt(["invite", "accept", made.stdout])).toMatchObject({
    stdout: "30.0 MB of 30.0 MB left.\n",
  });
  const [{ vouchers }] = await walletTable({
    store: await temporaryStore({ path: join(user, ".veldt/store") }),
  }).list();
  const [spent, held] = vouchers.map(toWire);

  let client = await testClient(relay.url);
  const [done, unfinished] = [await buyer(client, 1), await buyer(client, 2)];
  await Promise.all([done.pay(spent), unfinished.pay(held)]);
  expect(await done.finish()).toMatchObject({ type: "kept" });
  await relay.kill("SIGKILL");
  relay = await startRelay(["--trust-proxy", "127.0.0.1"]);

  client = await testClient(relay.url);
  const [again, resumed] = [await buyer(client, 3), await buyer(client, 2)];
  expect(await again.pay(spent)).toEqual({ type: "refused", verdicts: ["spent"] });
  expect(await again.pay(held)).toEqual({ type: "refused", verdicts: ["held"] });
  expect(await resumed.pay()).toMatchObject({ type: "paid" });
  expect(await resumed.finish()).toMatchObject({ type: "kept" });

  // The command finds those two spent, and pays with its third.
  expect(await veldt(["send", file, "--relay", relay.url])).toMatchObject({ status: 0 });
  expect((await operator("list")).stdout).toMatch(
    / 0 B of 100 GB +drawn +revoked +first invite\n.* 15.0 MB of 30.0 MB/,
  );
  expect((await relay.kill("SIGTERM")).stdout).not.toContain("Invite");
});
