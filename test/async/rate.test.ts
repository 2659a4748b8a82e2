import { expect, test } from "vitest";
import { DeliveryRate } from "../../src/async/rate.ts";

test("a flow that doubles every round trip is rated by its last one, and by nothing once it has stopped", () => {
  let time = 0;
  const rate = new DeliveryRate({ now: () => time });
  for (const bytes of [1000, 2000, 4000, 8000]) {
    rate.sent();
    time += 200;
    rate.confirmed(bytes);
    expect(rate.bytesPerSecond).toBe(5 * bytes);
  }
  time += 2000;
  expect(rate.bytesPerSecond).toBe(0);
});
