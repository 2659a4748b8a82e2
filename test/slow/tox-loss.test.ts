import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../src/async/clock.ts";
import { Emitter } from "../../src/async/emitter.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { nodeCurve, openSocket } from "../../src/relay/tox/platform.ts";
import { startClient } from "../../src/tox/client.ts";
import { parseContact } from "../../src/tox/contacts.ts";
import { newProfile } from "../../src/tox/profile/profile.ts";
import { ToxLab } from "../interop/toxcore.ts";
import { Chance } from "../sim/chance.ts";

/** Once it is `bad`, it loses a tenth of the datagrams each way, and holds each of the rest back for up to 30 ms. */
function impaired(socket) {
  const chance = new Chance("impaired");
  const link = { bad: false, lost: 0, received: new Emitter() };
  const pass = (go) => {
    if (!link.bad) go();
    else if (chance.next() < 0.1) link.lost++;
    else setTimeout(go, chance.between(0, 30));
  };
  socket.received.on((arrival) => pass(() => link.received.emit(arrival)));
  return Object.assign(link, { send: (to, datagram) => pass(() => socket.send(to, datagram)) });
}

test("1,000 messages go to a real client and back, once and in order, under 10% loss and reordering", async () => {
  // Our client runs in this process, to have its socket impaired, and so all run in the tests' own network.
  const lab = new ToxLab(onTestFinished);
  const { node } = await lab.relay();
  const real = await lab.toxcore([node], { args: ["--echo"] });
  const udp = await openSocket(lab.address, 0);
  const [socket, faults, events] = [impaired(udp), [], []];
  const tools = {
    clock: systemClock,
    random: systemRandom,
    curve: nodeCurve,
    report: (fault) => faults.push(fault),
  };
  const account = { profile: newProfile(tools), blocked: [], requests: [], unsent: [] };
  const client = startClient({
    ...tools,
    account,
    socket,
    dial: () => Promise.reject(new Error("UDP only")),
  });
  onTestFinished(() => client.stop().finally(udp.close));
  const { messenger } = client;
  messenger.events.on((event) => events.push(event));
  client.join(parseContact(node));
  messenger.add(real.id);
  await real.hears({ event: "friend-connection", status: "udp" });

  socket.bad = true;
  const texts = Array.from({ length: 1000 }, (_, index) => `message ${index}`);
  const ids = texts.map((text) => messenger.send(real.key, text));
  const all = (type) => events.filter((event) => event.type === type);
  const counts = () => [all("message").length, all("receipt").length];
  await expect.poll(counts, { timeout: 150_000 }).toEqual([1000, 1000]);
  expect(real.events.filter(({ event }) => event === "message").map(({ text }) => text)).toEqual(texts);
  expect(all("message").map(({ text }) => text)).toEqual(texts);
  expect([all("receipt").map(({ id }) => id), faults]).toEqual([ids, []]);
  expect(socket.lost).toBeGreaterThan(150);
});
