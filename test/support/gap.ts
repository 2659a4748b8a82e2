import { expect } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { eventually } from "./files.ts";
import { testPeer } from "./network.ts";

const TERMS = {
  metadata: [],
  keywords: [],
  lifetime: 7 * DAY,
  replication: 5,
  priority: 365,
  keepFor: 0,
  listMembers: true,
};

export async function anonymousPeer(relay, anonymity = 1, options = {}) {
  const peer = await testPeer(relay, options);
  await peer.api.setLimits({ anonymity });
  return peer;
}

/** At the peer's level. Resolves with the publication's view. */
export async function publish(peer, source, options = {}) {
  return peer.reaches(await peer.api.publish(source, { ...TERMS, ...options }), { phase: "published" });
}

/** Resolves with the results of a search, once there are `count`. */
export async function results(peer, query, count = 1) {
  const id = await peer.api.search(query);
  await eventually(() => expect(peer.view(id).results).toHaveLength(count));
  return peer.view(id).results;
}
