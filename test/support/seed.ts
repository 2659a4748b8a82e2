/** The seeded suites: quick in `npm test`, and at full length in `npm run test:faults` and `npm run test:fuzz`. */
import { Chance } from "../sim/chance.ts";

const SEED = process.env.VELDT_TEST_SEED ?? "1";

/** Each `name` draws its own numbers, so that a test repeats without the others. */
export function chanceFor(name) {
  return new Chance(`${SEED} ${name}`);
}

/** How many times to try. */
export function rounds(quick, long) {
  return process.env.VELDT_TEST_LONG ? long : quick;
}
