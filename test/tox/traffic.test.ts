import { pino } from "pino";
import { expect, test } from "vitest";
import { SECOND } from "../../src/async/clock.ts";
import { Emitter } from "../../src/async/emitter.ts";
import { concat } from "../../src/bytes/bytes.ts";
import { Gate } from "../../src/relay/gate.ts";
import { Backlogs, Traffic } from "../../src/relay/tox/traffic.ts";
import { Chance } from "../sim/chance.ts";
import { VirtualClock } from "../sim/clock.ts";

const RATE = 100_000;

function limitedTo({ total = Infinity, client = Infinity }) {
  const clock = new VirtualClock();
  const limits = (bytesPerSecond) => ({ connections: 1, requests: 1, bytesPerSecond });
  const gate = new Gate({ total: limits(total), client: limits(client) }, clock, pino({ enabled: false }));
  return { clock, traffic: new Traffic(gate, new AbortController().signal) };
}

/** Its other end reads nothing until `written` is emptied. */
function endOfPipe() {
  const [closed, written] = [new AbortController(), []];
  const backlog = () => written.reduce((sum, { length }) => sum + length, 0);
  const write = (bytes) => void written.push(bytes);
  return { closed: closed.signal, close: () => closed.abort(), read() {}, write, backlog, written };
}

test.for([
  ["in all", { total: RATE }, ["203.0.113.1", "203.0.113.2"]],
  ["for one address", { client: RATE }, ["203.0.113.1", "203.0.113.1"]],
])("TCP clients share the relay's rate %s, and get every byte in order", async ([, rates, hosts]) => {
  const { clock, traffic } = limitedTo(rates);
  const { bytes } = new Chance("traffic");
  const chunks = Array.from({ length: 200 }, () => bytes(1400));
  const ends = hosts.map((host) => {
    const end = endOfPipe();
    const pipe = traffic.pipe(end, host);
    for (const chunk of chunks) pipe.write(chunk);
    return end;
  });
  await clock.advance(4 * SECOND);
  // Each has half the rate, and is ahead by the instalment that it has not paid for.
  for (const end of ends) expect(end.backlog()).toSatisfy((sent) => sent > 2 * RATE && sent < 2.4 * RATE);
  await clock.advance(2 * SECOND);
  for (const { written } of ends) expect(Buffer.compare(concat(written), concat(chunks))).toBe(0);
  expect(traffic.sent).toBe(2 * 200 * 1400);
});

test("datagrams beyond the relay's rate are dropped", async () => {
  const { clock, traffic } = limitedTo({ total: RATE });
  let sent = 0;
  const socket = traffic.socket({ received: new Emitter(), send: (_to, { length }) => (sent += length) });
  for (let step = 0; step < 100; step++) {
    for (let count = 0; count < 50; count++) socket.send({}, new Uint8Array(1000));
    await clock.advance(SECOND / 10);
  }
  expect(sent).toSatisfy((bytes) => bytes > 10 * RATE && bytes < 11 * RATE);
  expect([traffic.sent, traffic.refused]).toEqual([sent, 5000 - sent / 1000]);
});

test("when too much waits in all, the client that is furthest behind is cut off, and not one that has caught up", () => {
  const backlogs = new Backlogs(1000);
  const ends = [endOfPipe(), endOfPipe(), endOfPipe()];
  const [reader, idler, other] = ends.map((end) => backlogs.watch(end));
  reader.write(new Uint8Array(900));
  ends[0].written.length = 0;
  idler.write(new Uint8Array(700));
  expect(backlogs.refused).toBe(0);
  other.write(new Uint8Array(400));
  expect(ends.map(({ closed }) => closed.aborted)).toEqual([false, true, false]);
});
