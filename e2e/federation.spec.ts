import { expect, test } from "./support/test.ts";

test("a file that is sent at the first of three relays in a chain is received at the third @slow", async ({
  lab,
}) => {
  const first = await lab.relay();
  const second = await lab.relay("--peer", first.url);
  const third = await lab.relay("--peer", second.url);
  const atThird = (link) => link.replace(first.url, third.url);
  const [seeded, kept] = [await lab.file(1_000_000), await lab.file(1_000_001)];
  const [sender, receiver] = [await lab.person(first.url), await lab.person()];
  await receiver.receives(atThird(await sender.send(seeded, "none")), seeded);

  await receiver.go("Network");
  await receiver.button("Draw map").click();
  await receiver.sees("3 relays and 0 other devices answered");
  const link = await sender.leave(kept);
  await sender.go("Network");
  await sender.page.getByLabel("Show this device on other people's maps").check();
  const map = JSON.parse(await lab.veldt("trace", "--relay", third.url, "--json").output());
  expect(map.peers.map(({ role }) => role).sort()).toEqual(["peer", "peer", "relay", "relay", "relay"]);
  await receiver.button("Draw map").click();
  await receiver.sees("3 relays and 1 other device answered");

  await sender.goAway();
  await receiver.receives(atThird(link), kept);
  await expect(receiver.routes).toHaveText([/From the relay’s copy/]);
});

test("a transfer that a relay forwards goes on through another when it is killed @namespaces @slow", async ({
  lab,
}) => {
  const first = await lab.relay("--rate", "300kB/s");
  const second = await lab.relay("--peer", first.url);
  // HTTP/3 is left, over which a relay dies without a word.
  const ports = `{ ${first.port}, ${second.port} }`;
  lab.drop(`udp sport != ${ports} udp dport != ${ports}`);
  const file = await lab.file(9_000_000);
  const [sender, receiver] = [await lab.person(first.url), await lab.person()];
  const link = await sender.send(file, "none");

  // While it is down, the second relay cannot be the one that starts to forward.
  await second.stop();
  await receiver.open(link);
  await receiver.reaches(300_000);
  await second.start();
  for (const person of [sender, receiver]) {
    await person.go("Network");
    await expect(person.connection("Relay")).toHaveCount(2);
  }
  await first.stop("SIGKILL");

  await receiver.page.goBack();
  await receiver.saves(file);
  expect((await second.finalTraffic()).forwarded).toBeGreaterThan(0);
});

test("a download outlasts a new certificate, and then a restart with another @slow", async ({ lab }) => {
  const relay = await lab.relay("--rate", "1.5MB/s");
  const file = await lab.file(12_000_000);
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const certificate = async () => /webtransport=[^&]*?%2F(\w+)/.exec((await relay.hellos())[0])[1];
  const seen = new Set([await certificate()]);

  const person = await lab.person(link);
  await person.reaches(1_000_000);
  relay.command.process.kill("SIGUSR2");
  await expect.poll(() => relay.log).toContain("rotated");
  seen.add(await certificate());
  await person.reaches(5_000_000);
  await relay.stop("SIGKILL");
  await relay.start();
  expect(seen.add(await certificate()).size).toBe(3);

  await person.saves(file);
  await person.go("Network");
  await expect(person.connection("Relay")).toContainText("HTTP/3");
  expect((await relay.finalTraffic()).served).toBeGreaterThan(0);
});
