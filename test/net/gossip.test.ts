import { generateKeyPair } from "@libp2p/crypto/keys";
import { expect, onTestFinished, test } from "vitest";
import { DAY, MINUTE, SECOND } from "../../src/async/clock.ts";
import { formatHelloUrl, signHello } from "../../src/formats/hello.ts";
import { peerOf, signerOf } from "../../src/net/addresses.ts";
import { Book } from "../../src/net/overlay/book.ts";
import { LeapingClock, ManualClock } from "../support/clock.ts";
import { eventually } from "../support/files.ts";
import { stranger } from "../support/hellos.ts";
import { forever, platform, testNetwork, testRelay } from "../support/network.ts";
import { serve } from "../support/proxy.ts";

async function linkTo(relay, options) {
  const network = await testNetwork(relay, options);
  return { self: network.links.self, network, link: network.links.to(await network.homeRelay(forever)) };
}

test("an older HELLO never replaces a newer, and none is kept past its time", async () => {
  const clock = new ManualClock();
  const book = new Book(clock, () => false);
  const { peer, hello, sign } = await stranger(["http://a.example/"], clock.now());
  const [older, twin, newer] = [await sign(DAY - SECOND), await sign(DAY, []), await sign(100 * DAY)];
  const after = (...args) => (book.learn(...args), book.get(peer).hello);
  expect([after(hello, "public"), after(older, "public", true), after(twin, "public")]).toEqual([
    hello,
    hello,
    hello,
  ]);
  expect([after(twin, "public", true), after(newer, "public"), after(hello, "public")]).toEqual([
    twin,
    newer,
    newer,
  ]);
  await clock.advance(2 * DAY);
  expect(book.get(peer)).toBeUndefined();
});

test("a HELLO that has grown past the limit in being read is not kept", async () => {
  const { hello } = await stranger([`http://${"\ufffd".repeat(2000)}/`]);
  expect(() => new Book(new LeapingClock(), () => false).learn(hello, "public")).toThrow("too large");
});

test("a neighbour hears of each relay once, and again when it has a new HELLO", async () => {
  const relay = await testRelay();
  const { link } = await linkTo(relay);
  await eventually(() => expect(link.roundTrip).toBeDefined());
  const heard = [];
  link.message.on((message) => message.type === "hello" && heard.push(peerOf(message.hello)));

  const other = await testRelay({ options: { peers: [relay.url.href] } });
  await eventually(() => expect(heard).toEqual([other.id]));
  const first = relay.overlay.links.to(other.id);
  first.close(new Error("cut"));
  await eventually(() => expect(relay.overlay.links.to(other.id)?.role).toBe("relay"));
  await other.rotate();
  await eventually(() => expect(heard).toEqual([other.id, other.id]));
});

test.for([
  ["forged", 65, async () => (await stranger()).forged],
  ["expired", 90, async () => (await stranger()).sign(-SECOND)],
  ["oversized", 65, async () => (await stranger([`http://${"a".repeat(5000)}/`])).hello],
])("a HELLO that is %s is dropped, and lowers its sender's score to %i", async ([, score, make]) => {
  const [relay, hello] = [await testRelay(), await make()];
  const { self, link } = await linkTo(relay);
  link.send({ type: "hello", hello });
  await eventually(() => expect(relay.overlay.reputation.score(self)).toBe(score));
  expect(relay.overlay.book.peers()).toEqual([]);
});

test("a neighbour that keeps forging is shut out for a while", async () => {
  const clock = new LeapingClock();
  const relay = await testRelay({ clock });
  const { network, link } = await linkTo(relay);
  for (let count = 0; count < 3; count++) link.send({ type: "hello", hello: (await stranger()).forged });
  await eventually(() => expect(link.closed.aborted).toBe(true));
  expect(relay.overlay.reputation.isBlocked(network.links.self)).toBe(true);
  clock.leap(DAY / 24);
  await eventually(() => expect(relay.overlay.links.to(network.links.self)).toBeDefined());
});

test("a relay passes on no HELLO that could expire on the way, and be held against it", async () => {
  const privateKey = await generateKeyPair("Ed25519");
  const relay = await testRelay();
  const other = await testRelay({ options: { privateKey } });
  other.overlay.gossip.announce(await signHello(signerOf(privateKey), [], Date.now() + MINUTE));
  other.overlay.topology.name([relay.url.href]);
  await eventually(() => expect(relay.overlay.links.relays()).toHaveLength(1));

  const { link } = await linkTo(relay);
  const heard = [];
  link.message.on((message) => message.type === "hello" && heard.push(peerOf(message.hello)));
  const { peer, hello } = await stranger();
  relay.overlay.book.learn(hello, "public");
  for (const wanted of [other.id, peer]) link.send({ type: "ask", peer: wanted });
  await eventually(() => expect(heard).toContain(peer));
  expect(heard).not.toContain(other.id);
  expect(relay.overlay.gossip.introductions().map(peerOf)).toEqual([relay.id]);
});

test("a peer that is sent after a relay with an impossible id does not get itself blocked", async () => {
  const relay = await testRelay();
  const { self, network, link } = await linkTo(relay);
  await eventually(() => expect(link.role).toBe("relay"));
  await expect(network.reach("1111", forever)).rejects.toThrow();
  // The answer to a probe shows that the relay has read all that went before.
  await network.trace(1, forever);
  expect(relay.overlay.reputation.score(self)).toBe(100);
});

test("a relay that was named by a HELLO with a public address cannot move to loopback", async () => {
  const { addresses } = (await testRelay()).overlay.gossip.introductions()[0];
  const resolve = async (host) => (host.endsWith(".example") ? Promise.reject(new Error("unknown")) : [host]);
  const { peer, hello, sign } = await stranger(["https://named.example/"]);
  const { overlay } = await testRelay({
    options: {
      url: new URL("https://relay.example/"),
      peers: [formatHelloUrl(hello)],
      platform: { ...platform, resolve },
    },
  });
  await eventually(() => expect([...overlay.topology.uplinks.values()][0].peer).toBe(peer));
  overlay.book.learn(await sign(DAY + MINUTE, addresses), "public");
  expect(overlay.dialer.contact(peer)).toMatchObject({ urls: [], udp: { webtransport: [], webrtc: [] } });
});

test.for([
  ["its operator gave it a public address", { url: new URL("https://relay.example/") }, {}, 0],
  ["it is behind a proxy", {}, { "x-forwarded-for": "203.0.113.7" }, 0],
  ["it is only local", {}, {}, 1],
])(
  "a relay follows an advertised loopback address only if it is local: %s",
  async ([, options, headers, count]) => {
    const visited = new Set();
    const inner = await serve((request, response) =>
      response.end(void visited.add(request.url.split("/")[1])),
    );
    inner.server.on("upgrade", (request, socket) =>
      socket.destroy(void visited.add(request.url.split("/")[1])),
    );
    onTestFinished(inner.close);
    const resolve = async (host) => (host.endsWith(".example") ? ["127.0.0.1"] : platform.resolve(host));
    const relay = await testRelay({ options: { ...options, platform: { ...platform, resolve } } });
    await fetch(new URL("healthz", relay.url), { headers });

    const { link } = await linkTo(relay);
    for (const host of ["127.0.0.1", "disguised.example"]) {
      const { peer, hello } = await stranger([`${inner.url.replace("127.0.0.1", host)}${host}/`]);
      link.send({ type: "hello", hello });
      await eventually(() => expect(relay.overlay.book.get(peer)).toBeDefined());
      await expect(relay.overlay.dialer.connect(peer, forever, true)).rejects.toThrow();
    }
    expect(visited.size).toBe(2 * count);
  },
);
