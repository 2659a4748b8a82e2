/** Ways to make a real store misbehave. */
import { vi } from "vitest";

/** Passes every result of `store[method]` through `change`, until the returned function is called. */
export function tamper(store, method, change) {
  const original = store[method].bind(store);
  const spy = vi
    .spyOn(store, method)
    .mockImplementation(async (...args) => change(await original(...args), ...args));
  return () => spy.mockRestore();
}

export function flipBit(block) {
  return block?.with(0, block[0] ^ 1);
}

/** Lets at most `limit` blocks through the store's `get` or `put`. Later calls wait until the valve is opened. */
export function valve(store, method, limit) {
  const original = store[method].bind(store);
  const [opened, reached] = [Promise.withResolvers(), Promise.withResolvers()];
  const state = { passed: [], reached: reached.promise, open: opened.resolve };
  let asked = 0;
  store[method] = async (holder, items) => {
    if ((asked += items.length) > limit) {
      reached.resolve();
      await opened.promise;
    }
    state.passed.push(...items);
    return original(holder, items);
  };
  return state;
}
