import { expect, test } from "vitest";
import { formatMoment } from "../../src/errors/units.ts";

test("a moment has its year only when it could be taken for another year's", () => {
  const now = new Date(2026, 11, 25).getTime();
  const at = (year) => formatMoment(new Date(year, 2, 3, 14, 5).getTime(), now);
  expect([2026, 2027, 2031].map(at)).toEqual([
    "3 March 2026 at 14:05",
    "3 March at 14:05",
    "3 March 2031 at 14:05",
  ]);
});
