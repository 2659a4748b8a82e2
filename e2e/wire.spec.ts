/** What happens between the machine and the network, as its firewall sees and decides it. */
import { execFileSync } from "node:child_process";
import { SCREEN_NAMES } from "../src/app/screens/screens.ts";
import { shell } from "./support/hosts.ts";
import { expect, test } from "./support/test.ts";

const MB = 1_000_000;

test("a transfer outlasts a tenth of all packets being lost, and a partition @namespaces @slow", async ({
  lab,
}) => {
  const [relay, file] = [await lab.relay("--rate", "1MB/s"), await lab.file(3 * MB)];
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  lab.drop("numgen inc mod 10 == 0");
  const receiver = await lab.person(link);
  await receiver.reaches(MB / 2);

  const heal = lab.drop("meta l4proto { tcp, udp }");
  await receiver.sees(/stopped answering|Waiting for a connection to the relay/);
  heal();
  await receiver.saves(file);
});

test("the app contacts no host but its relay and its peers @namespaces", async ({ lab }) => {
  // The relay and the peers are all on this host, and there is a default route for anything else to take.
  shell(`nft 'table ip watch {
    set strangers { type ipv4_addr . inet_service; flags dynamic; }
    chain output {
      type filter hook output priority 0;
      fib daddr type unicast add @strangers { ip daddr . th dport };
      th dport 53 add @strangers { ip daddr . th dport };
    }
  }'`);
  lab.defer(() => shell("nft delete table ip watch"));
  const strangers = () =>
    JSON.parse(execFileSync("nft", ["--json", "list", "set", "ip", "watch", "strangers"])).nftables[1].set
      .elem ?? [];

  const [relay, file] = [await lab.relay(), await lab.file(MB)];
  const [sender, receiver, origins] = [await lab.person(), await lab.person(), new Set()];
  for (const { context } of [sender, receiver])
    context.on("request", (request) => origins.add(new URL(request.url()).origin));
  await sender.open(relay.url);
  await receiver.receives(await sender.send(file, "none"), file);
  await expect(receiver.routes).toContainText(["Direct"]);
  await receiver.search("jazz");
  for (const name of SCREEN_NAMES) {
    await receiver.page.evaluate((hash) => (location.hash = hash), `#/${name}`);
    await expect(receiver.page.getByRole("heading", { level: 1 })).toBeVisible();
  }
  expect([...origins]).toEqual([relay.url]);
  expect(strangers()).toEqual([]);

  // The watch does see a stranger.
  shell("echo | bash -c 'cat > /dev/udp/10.77.0.9/9'");
  expect(strangers()).toHaveLength(1);
});
