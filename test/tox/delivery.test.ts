import { expect, test } from "vitest";
import { SECOND } from "../../src/async/clock.ts";
import { concat } from "../../src/bytes/bytes.ts";
import { valuesOf } from "../../src/async/pipeline.ts";
import { Packet } from "../../src/tox/packets.ts";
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
