import { expect } from "vitest";
import { systemClock } from "../../src/async/clock.ts";
import { startGuest } from "../../src/dht/on-overlay.ts";
import { eventually } from "./files.ts";
import { codec, forever, testNetwork } from "./network.ts";

/** Waits until a relay or a guest has `count` routers for neighbours. */
export function meets({ dht }, count) {
  return eventually(() => expect(dht.neighbours.routers.size).toBe(count));
}

/** A tab's DHT, once it has met a relay. */
export async function testGuest(relay, options = {}) {
  const network = await testNetwork(relay, options);
  const dht = await startGuest({ overlay: network.overlay, codec, clock: systemClock });
  await dht.neighbours.changed.until(() => dht.neighbours.routers.size > 0, forever);
  return { network, dht, link: network.links.to(relay.id) };
}

export async function firstResult(dht, question) {
  for await (const result of dht.get(question, forever)) return result;
}
