import { expect, onTestFinished, test, vi } from "vitest";
import { MINUTE, SECOND } from "../../src/async/clock.ts";
import { concat } from "../../src/bytes/bytes.ts";
import { valuesOf } from "../../src/async/pipeline.ts";
import { Data, Packet } from "../../src/tox/packets.ts";
import { Stream } from "../../src/tox/session/stream.ts";
import { ToxNet } from "../sim/tox.ts";
import { MiB, sampleFile, sha256 } from "../support/files.ts";

const BAD_LINK = { delay: 20, jitter: 60, loss: 0.1, repeats: 0.05 };
const numbered = (count, word) => Array.from({ length: count }, (_, index) => `${word} ${index}`);

/** A file that is read without real time passing, which virtual time would run ahead of. */
async function fileOf(size) {
  const file = await sampleFile(size);
  const bytes = await file.arrayBuffer();
  const slice = (start, end) => ({ arrayBuffer: async () => bytes.slice(start, end) });
  return { name: file.name, size, sha256: file.sha256, slice };
}

async function offer(net, from, to, file) {
  from.messenger.offerFile(to.key, file);
  return (await net.until(() => to.messenger.transfers()[0])).id;
}

async function hashOf(stream) {
  const chunks = [];
  for await (const chunk of valuesOf(stream)) chunks.push(chunk);
  return sha256(concat(chunks));
}

test.for([1, 2])(
  "1,000 messages each way arrive once and in order under 10% loss and reordering (%i)",
  async (seed) => {
    const net = new ToxNet(seed);
    net.link = BAD_LINK;
    const { one, other } = await net.friends({ tcp: false });
    const ids = numbered(1000, "there").map((text) => one.messenger.send(other.key, text));
    for (const text of numbered(1000, "back")) other.messenger.send(one.key, text);
    await net.until(() => [one, other].every((client) => client.all("receipt").length === 1000), 60 * SECOND);
    await net.clock.advance(5 * SECOND);
    expect(other.texts()).toEqual(numbered(1000, "there"));
    expect(one.texts()).toEqual(numbered(1000, "back"));
    expect(one.all("receipt").map(({ id }) => id)).toEqual(ids);
  },
);

test("messages arrive once and in order although either side is stopped for longer than a session lasts", async () => {
  for (let seed = 0; seed < 4; seed++) {
    const net = new ToxNet(seed);
    net.link = BAD_LINK;
    const { one, other } = await net.friends({ tcp: false });
    const texts = numbered(200, "there");
    for (const text of texts) one.messenger.send(other.key, text);
    await net.until(() => other.texts().length > 50);
    [one, other][seed % 2].pause(40 * SECOND);
    await net.until(() => one.all("receipt").length === texts.length);
    expect(other.texts()).toEqual(texts);
  }
});

test.for([
  ["neither restarts", []],
  ["the sender restarts", [0]],
  ["both restart", [0, 1]],
])("a message whose receipt was lost with its session is not shown again when %s", async ([, restarting]) => {
  const net = new ToxNet();
  const { server, one, other } = await net.friends({ tcp: false });
  const long = "é".repeat(2000);
  const ids = ["first", long].map((text) => one.messenger.send(other.key, text));
  await net.until(() => other.texts().length > 0);
  net.link.loss = 1;
  ids.push(one.messenger.send(other.key, "last"));
  await net.connected([one, other], "none");
  expect([other.texts().join(""), one.all("receipt")]).toEqual([`first${long}`, []]);

  const pair = [one, other].map((client, index) => {
    if (!restarting.includes(index)) return client;
    client.crash();
    return net.client([server], { tcp: false, account: client.messenger.account() });
  });
  net.link.loss = 0;
  await net.until(() => pair[0].all("receipt").length === 3);
  expect(pair[0].all("receipt").map(({ id }) => id)).toEqual(ids);
  expect([...new Set([other, pair[1]])].flatMap((client) => client.texts()).join("")).toBe(
    `first${long}last`,
  );
});

test("signs of life overtake a long queue of messages, since toxcore hangs up after 32 seconds without one", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends({ tcp: false });
  const { receive } = Stream.prototype;
  const heardAt = new Map();
  const spy = vi.spyOn(Stream.prototype, "receive").mockImplementation(function (segment) {
    const due = receive.call(this, segment);
    if (due.some(([kind]) => kind === Data.alive)) heardAt.set(this, net.clock.now());
    return due;
  });
  onTestFinished(() => spy.mockRestore());
  net.link = { ...BAD_LINK, delay: 500 };
  for (const text of numbered(1000, "there")) one.messenger.send(other.key, text);
  await net.clock.advance(MINUTE);
  expect(other.texts().length).toBeLessThan(1000);
  expect([...heardAt.values()].map((at) => net.clock.now() - at < 20 * SECOND)).toEqual([true, true]);
});

test("messages that are withdrawn while a friend is away never go", async () => {
  const net = new ToxNet();
  const server = net.server();
  const [one, other] = [net.client([server]), net.client([server])];
  one.messenger.accept(other.key);
  const id = one.messenger.send(other.key, "never mind");
  expect(one.messenger.withdraw(other.key)).toEqual([id]);
  one.messenger.send(other.key, "hello");
  other.messenger.accept(one.key);
  await net.until(() => one.all("receipt").length > 0);
  expect(other.texts()).toEqual(["hello"]);
});

test("many files that are accepted at once share the session, and do not end it", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends();
  const file = await fileOf(MiB);
  for (let count = 0; count < 60; count++) one.messenger.offerFile(other.key, file);
  await net.until(() => other.messenger.transfers().length === 60);
  for (const { id } of other.messenger.transfers()) other.messenger.acceptFile(id);
  const moved = () => one.messenger.transfers().reduce((sum, { doneBytes }) => sum + doneBytes, 0);
  await net.until(() => moved() > 0 || one.connection() === "none");
  other.messenger.send(one.key, "still there?");
  await net.until(() => one.texts().length > 0);
  expect(one.messenger.transfers().map(({ state }) => state.phase)).toEqual(Array(60).fill("running"));
});

test("a file arrives whole over a bad link, and a message overtakes it", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends({ tcp: false });
  net.link = BAD_LINK;
  const file = await fileOf(MiB);
  const hash = hashOf(other.messenger.acceptFile(await offer(net, one, other, file)));
  await net.clock.advance(SECOND);
  one.messenger.send(other.key, "meanwhile");
  await net.until(() => other.texts().length > 0);
  expect(other.messenger.transfers()[0].doneBytes).toBeLessThan(MiB / 2);
  expect(await net.clock.settle(hash)).toBe(file.sha256);
});

test("a receiver that does not read pauses the sender, and reading resumes it", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends();
  const file = await fileOf(14 * MiB);
  const content = other.messenger.acceptFile(await offer(net, one, other, file));
  await net.clock.advance(20 * SECOND);
  expect(other.messenger.transfers()[0].doneBytes).toBeLessThan(12 * MiB);
  expect(await net.clock.settle(hashOf(content))).toBe(file.sha256);
});

test("a file that is declined, or whose sender leaves, fails with that cause", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends();
  other.messenger.cancelFile(await offer(net, one, other, await fileOf(10)));
  await net.until(() => one.all("transfer").at(-1).transfer.state.problem?.fault === "file-refused");

  const hash = hashOf(other.messenger.acceptFile(await offer(net, one, other, await fileOf(MiB))));
  one.crash();
  await expect(net.clock.settle(hash)).rejects.toThrow("The connection ended before the file had arrived");
});

test("a sender slows down when nothing gets through, and goes on when it does", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends({ tcp: false });
  let sent = 0;
  net.tap.on(
    ({ from, datagram }) => (sent += from.host === one.socket.address.host && datagram[0] === Packet.data),
  );
  net.link.loss = 1;
  for (const text of numbered(1000, "held")) one.messenger.send(other.key, text);
  await net.clock.advance(10 * SECOND);
  expect(sent).toBeLessThan(100);
  net.link.loss = 0;
  await net.until(() => other.texts().length === 1000, 10 * SECOND);
});

test.for([
  ["UDP", { tcp: false }],
  ["a relay", { udp: false }],
])("messages wait for a friend, across restarts of both, over %s", async ([, ways]) => {
  const net = new ToxNet();
  const { server, one, other } = await net.friends(ways);
  other.crash();
  for (const text of numbered(3, "kept")) one.messenger.send(other.key, text);
  await net.connected([one], "none");
  one.crash();
  const again = [one, other].map(({ messenger }) =>
    net.client([server], { ...ways, account: messenger.account() }),
  );
  await net.until(() => again[0].all("receipt").length === 3, 10 * SECOND);
  expect(again[1].texts()).toEqual(numbered(3, "kept"));
  expect(again[0].messenger.account().unsent).toEqual([]);
});

test("a friend who restarts unannounced is reached again long before the old session would time out", async () => {
  const net = new ToxNet();
  const { server, one, other } = await net.friends({ udp: false });
  other.crash();
  const again = net.client([server], { udp: false, account: other.messenger.account() });
  one.messenger.send(other.key, "still there?");
  await net.until(() => again.texts().length > 0, 5 * SECOND);
});

test("a shortcut takes a session off the relay, which carries it again when the shortcut falls silent", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends({ udp: false });
  let open = true;
  for (const [from, to] of [
    [one, other],
    [other, one],
  ]) {
    const receive = (packet) => open && to.messenger.receiveByShortcut(from.key, packet);
    from.messenger.setShortcut(to.key, (packet) => net.clock.after(1, () => receive(packet)));
  }
  await net.connected([one, other], "direct");
  await net.clock.advance(SECOND);
  one.messenger.send(other.key, "quick");
  await net.until(() => other.texts().length === 1, 2);
  open = false;
  one.messenger.send(other.key, "round about");
  await net.until(() => other.texts().length === 2, 10 * SECOND);
  await net.connected([one, other], "relayed");
});
