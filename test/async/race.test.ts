import { expect, test } from "vitest";
import { abortable } from "../../src/async/abort.ts";
import { race } from "../../src/async/race.ts";
import { ManualClock } from "../support/clock.ts";

/** Three entrants with 300 ms between them, which end when the test says. */
function start() {
  const [clock, owner] = [new ManualClock(), new AbortController()];
  const entrants = [0, 1, 2].map(() => {
    const entrant = { ...Promise.withResolvers(), headStart: 300, signal: undefined };
    return Object.assign(entrant, { run: (signal) => abortable(entrant.promise, (entrant.signal = signal)) });
  });
  const outcome = race(clock, entrants, 2000, owner.signal).catch((error) => error.message);
  const states = () =>
    entrants.map(({ signal }) => (signal ? (signal.aborted ? "stopped" : "started") : "waiting"));
  return { clock, owner, entrants, outcome, states };
}

test("a winner within its head start is the only one to run", async () => {
  const { clock, entrants, outcome, states } = start();
  await clock.advance(299);
  entrants[0].resolve("best");
  await clock.advance(10_000);
  expect([await outcome, states(), clock.pendingTimers]).toEqual([
    "best",
    ["started", "waiting", "waiting"],
    0,
  ]);
});

test("a failure starts the next at once", async () => {
  const { clock, entrants, states } = start();
  entrants[0].reject(new Error("refused"));
  await clock.advance(0);
  expect(states()).toEqual(["started", "started", "waiting"]);
});

test("a winner stops its inferiors, and its betters run on until the owner stops them", async () => {
  const { clock, owner, entrants, outcome, states } = start();
  await clock.advance(600);
  entrants[1].resolve("second");
  await clock.advance(10_000);
  expect([await outcome, states()]).toEqual(["second", ["started", "started", "stopped"]]);
  owner.abort();
  expect(states()[0]).toBe("stopped");
});

test("after the last has failed the silent ones get a while longer, and then its error stands", async () => {
  const { clock, entrants, outcome, states } = start();
  await clock.advance(600);
  entrants[2].reject(new Error("nothing is listening"));
  await clock.advance(1999);
  expect(states()).toEqual(["started", "started", "started"]);
  await clock.advance(1);
  expect([await outcome, states()[0], clock.pendingTimers]).toEqual(["nothing is listening", "stopped", 0]);
});

test("a race with no entrants fails", async () => {
  await expect(race(new ManualClock(), [], 0, new AbortController().signal)).rejects.toThrow("no way");
});
