import { expect, test } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../src/async/clock.ts";
import { ToxNet } from "../sim/tox.ts";

async function network(net, size) {
  const servers = [net.server()];
  while (servers.length < size) servers.push(net.server(net.chance.pick(servers)));
  await net.clock.advance(30 * SECOND);
  return servers;
}

test.for([
  ["UDP", { tcp: false }, "direct"],
  ["TCP only", { udp: false }, "relayed"],
])("strangers at different nodes of 30 become friends over %s", async ([, ways, connection]) => {
  const net = new ToxNet();
  const servers = await network(net, 30);
  const [one, other] = [net.client([servers[7]], ways), net.client([servers[23]], ways)];
  one.messenger.add(other.messenger.self().id, "It is me");
  const [request] = await net.until(
    () => other.messenger.requests()[0] && other.messenger.requests(),
    10 * SECOND,
  );
  expect(request).toEqual({ key: one.key, message: "It is me" });
  other.messenger.accept(request.key);
  await net.connected([one, other], connection);
  expect(one.messenger.friends()[0].requested).toBe(false);
});

test("friends find each other after a third of the nodes have gone", async () => {
  const net = new ToxNet();
  const servers = await network(net, 12);
  const [one, other] = [net.client([servers[0]]), net.client([servers[1]])];
  await net.clock.advance(10 * SECOND);
  for (const server of servers.slice(8)) server.stop();
  await net.befriend(one, other, "direct");
});

test("both sides calling at once end in one session, whatever is lost", async () => {
  for (let seed = 0; seed < 12; seed++) {
    const net = new ToxNet(seed);
    net.link = { delay: 5, jitter: 400, loss: 0.15, repeats: 0.2 };
    const { one, other } = await net.friends({ tcp: false });
    one.messenger.send(other.key, "once");
    await net.until(() => one.all("receipt").length > 0, MINUTE);
    expect(other.texts()).toEqual(["once"]);
  }
});

test.for([
  ["that keep their port", "cone", "cone"],
  ["of which one takes the next port for each destination", "cone", "symmetric"],
])("friends behind NATs %s connect directly", async ([, first, second]) => {
  const net = new ToxNet();
  const servers = await network(net, 6);
  const [one, other] = [first, second].map((nat) => net.client(servers.slice(0, 2), { nat }));
  await net.befriend(one, other, "direct");
});

test("someone who has been online for hours, through new onion keys and paths, still gets a request", async () => {
  const net = new ToxNet();
  const server = net.server();
  const patient = net.client([server], { udp: false });
  await net.clock.advance(2.5 * HOUR);
  expect(patient.all("self").map(({ self }) => self.online)).toEqual([true]);
  net.client([server]).messenger.add(patient.messenger.self().id);
  await net.until(() => patient.messenger.requests().length > 0, 5 * SECOND);
});

test("requests to a former ID, and from someone who is blocked, are not shown", async () => {
  const net = new ToxNet();
  const server = net.server();
  const [me, stale, pest, welcome] = [1, 2, 3, 4].map(() => net.client([server], { udp: false }));
  stale.messenger.add(me.messenger.self().id);
  me.messenger.renewId();
  me.messenger.block(pest.key);
  for (const asker of [pest, welcome]) asker.messenger.add(me.messenger.self().id);
  await net.clock.advance(2 * MINUTE);
  expect(me.all("request").map(({ request }) => request.key)).toEqual([welcome.key]);
  me.messenger.unblock(pest.key);
  await net.until(() => me.messenger.requests().length === 2);
});

test("someone who is removed sees us go offline, and cannot connect again", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends();
  one.messenger.remove(other.key);
  await net.until(() => other.connection() === "none", SECOND);
  other.messenger.send(one.key, "hello?");
  await net.clock.advance(3 * MINUTE);
  expect([other.connection(), one.texts()]).toEqual(["none", []]);
});
