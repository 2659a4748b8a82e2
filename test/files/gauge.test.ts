import { expect, test } from "vitest";
import { SECOND } from "../../src/async/clock.ts";
import { Gauge } from "../../src/files/gauge.ts";
import { ManualClock } from "../support/clock.ts";

test("work is idle from its start, and then from its last bytes", async () => {
  const clock = new ManualClock();
  const gauge = new Gauge(clock, 100);
  expect(gauge.idleFor).toBe(0);
  await clock.advance(SECOND);
  expect(gauge.idleFor).toBe(SECOND);
  gauge.add(1);
  expect(gauge.idleFor).toBe(0);
});

test("the speed counts only recent bytes that really moved", async () => {
  const clock = new ManualClock();
  const gauge = new Gauge(clock, 9000, 1000);
  gauge.add(500);
  gauge.skipTo(8000);
  await clock.advance(SECOND);
  expect(gauge.progress).toEqual({ doneBytes: 8000, totalBytes: 9000, bytesPerSecond: 500 });
  await clock.advance(5 * SECOND);
  expect(gauge.progress.bytesPerSecond).toBe(0);
});
