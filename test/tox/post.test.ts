import { expect, test } from "vitest";
import { MINUTE, SECOND } from "../../src/async/clock.ts";
import { malformed } from "../../src/errors/error.ts";
import { ToxNet } from "../sim/tox.ts";
import { content } from "../support/content.ts";
import { MiB, sha256 } from "../support/files.ts";

const RAW = { name: "raw/1", maxBytes: 2 * MiB, encode: (bytes) => bytes, decode: (bytes) => bytes };
const forever = new AbortController().signal;

function listen(client, spec = RAW) {
  const heard = [];
  return { heard, topic: client.post.open(spec, (from, bytes) => void heard.push([from, sha256(bytes)])) };
}

test("messages of any length arrive whole and in order over a bad link", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends({ tcp: false });
  net.link = { delay: 10, jitter: 20, loss: 0.1, repeats: 0.05 };
  const [{ topic }, { heard }] = [listen(one), listen(other)];
  const messages = await Promise.all(
    [MiB, 0, 1, 1320, 1321, 128 * 1320].map((size) => content("post", size)),
  );
  await net.clock.settle(Promise.all(messages.map((bytes) => topic.send(other.key, bytes, forever))));
  expect(heard).toEqual(messages.map((bytes) => [one.key, sha256(bytes)]));
});

test("a message waits until the friend has opened its topic, unless it is given up", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends();
  const { topic } = listen(one);
  const giveUp = new AbortController();
  const abandoned = topic.send(other.key, Uint8Array.of(1), giveUp.signal);
  const sent = topic.send(other.key, Uint8Array.of(2), forever);
  await net.clock.advance(SECOND);
  expect(topic.reaches(other.key)).toBe(false);
  giveUp.abort(new Error("never mind"));
  await expect(abandoned).rejects.toThrow("never mind");
  const { heard } = listen(other);
  await net.clock.settle(sent);
  expect([topic.reaches(other.key), heard]).toEqual([true, [[one.key, sha256(Uint8Array.of(2))]]]);
});

test("a message whose answer was lost with the session is handled once", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends({ tcp: false });
  let handled = 0;
  other.post.open(RAW, () => {
    handled++;
    net.link.loss = 1;
  });
  const sent = listen(one).topic.send(other.key, Uint8Array.of(1), forever);
  await net.connected([one, other], "none");
  net.link.loss = 0;
  await net.clock.settle(sent, 5 * MINUTE);
  expect(handled).toBe(1);
});

test("a message that is cut off by the friend's restart starts over", async () => {
  const net = new ToxNet();
  const { server, one, other } = await net.friends({ udp: false });
  const [bytes, before] = [await content("post", MiB), listen(other)];
  const sent = listen(one).topic.send(other.key, bytes, forever);
  await net.until(() => other.all("packet").length > 100);
  other.crash();
  const after = listen(net.client([server], { udp: false, account: other.messenger.account() }));
  await net.clock.settle(sent);
  expect([before.heard, after.heard]).toEqual([[], [[one.key, sha256(bytes)]]]);
});

test("what is too long or unreadable for the friend is refused, and the next message still arrives", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends();
  const decode = (bytes) => {
    if (bytes[0] === 0) throw malformed("sample", "it starts with zero");
    return bytes;
  };
  const [{ topic }, { heard }] = [listen(one), listen(other, { ...RAW, maxBytes: 2000, decode })];
  const send = (bytes, key = other.key) => net.clock.settle(topic.send(key, bytes, forever));
  await expect(send(new Uint8Array(3 * MiB))).rejects.toThrow("too long");
  await expect(send(Uint8Array.of(1), one.key)).rejects.toThrow("not among your friends");
  await expect(send(new Uint8Array(2001).fill(1))).rejects.toThrow("could not use what was sent");
  await expect(send(Uint8Array.of(0))).rejects.toThrow("could not use what was sent");
  await send(Uint8Array.of(1));
  expect(heard).toHaveLength(1);
});
