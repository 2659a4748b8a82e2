import type { Clock } from "../async/clock.ts";
import { VeldtError } from "../errors/error.ts";
import type { Primitives } from "./crypto.ts";

/** What every layer of Tox is handed. */
export interface ToxContext extends Primitives {
  clock: Clock;
  /** Aborts when the node or client stops. */
  lifetime: AbortSignal;
  /** Hears of faults in this code. Bad packets are not among them. */
  report: (error: unknown) => void;
}

/** Runs a handler of outside bytes, which throws `malformed` to drop them. Returns whether it ran to its end. */
export function guarded({ report }: Pick<ToxContext, "report">, handle: () => void): boolean {
  try {
    handle();
    return true;
  } catch (error) {
    if (!(error instanceof VeldtError && error.problem.code === "malformed")) report(error);
    return false;
  }
}

/** Up to `count` of `items` in random order, each at most once. */
export function draw<T>({ random }: ToxContext, items: Iterable<T>, count: number): T[] {
  const left = [...items];
  const dice = new DataView(random(4 * count).buffer);
  return left.slice(0, count).flatMap((_, index) => left.splice(dice.getUint32(4 * index) % left.length, 1));
}
