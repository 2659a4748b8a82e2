import { BoundedMap } from "../async/bounded-map.ts";
import { mapKey, type Bytes } from "../bytes/bytes.ts";
import type { ToxContext } from "./context.ts";

export const REQUEST_ID_SIZE = 8;
const MAX_PENDING = 2048;

/** Requests that await an answer, each under a random id that matches once and expires. */
export class Pending<T> {
  readonly #context: ToxContext;
  readonly #patience: number;
  readonly #requests = new BoundedMap<string, { request: T; expiresAt: number }>(MAX_PENDING);

  constructor(context: ToxContext, patience: number) {
    this.#context = context;
    this.#patience = patience;
  }

  add(request: T): Bytes {
    const id = this.#context.random(REQUEST_ID_SIZE);
    this.#requests.set(mapKey(id), { request, expiresAt: this.#context.clock.now() + this.#patience });
    return id;
  }

  /** The request stays, so that a forged answer cannot use its id up. */
  find(id: Bytes): T | undefined {
    const entry = this.#requests.get(mapKey(id));
    return entry && entry.expiresAt > this.#context.clock.now() ? entry.request : undefined;
  }

  settle(id: Bytes): void {
    this.#requests.delete(mapKey(id));
  }
}
