import { expect, test } from "vitest";
import { systemClock } from "../../src/async/clock.ts";
import { listingOf } from "../../src/files/search/listing.ts";
import { lookUp } from "../../src/files/search/lookup.ts";
import { Results } from "../../src/files/search/results.ts";
import { parseSearchLine } from "../../src/formats/keywords.ts";
import { KEYWORD_NAMESPACE } from "../../src/formats/ublock.ts";
import { formatFileUri } from "../../src/formats/uri.ts";

const uriOf = (size) => formatFileUri({ key: new Uint8Array(64), query: new Uint8Array(64), size });

test.for(["; echo oops", ".$(echo oops)", "\n\x1b[2J"])("%j after a listed URI is dropped", (tail) => {
  expect(listingOf(uriOf(7) + tail, []).uri).toBe(uriOf(7));
});

test("files that lack a required keyword leave room for one that has them all", () => {
  const results = new Results(parseSearchLine("+mp3 +rare"), () => undefined);
  for (let size = 0; size <= 1500; size++) results.add(listingOf(uriOf(size), []), ["mp3"]);
  results.add(listingOf(uriOf(1500), []), ["rare"]);
  expect(results.all().map(({ file }) => file.size)).toEqual([1500]);
});

test("a DHT that fails is not asked again within the round", async () => {
  const lifetime = new AbortController();
  let asked = 0;
  const get = () => {
    if (++asked > 1) lifetime.abort();
    else setImmediate(() => lifetime.abort());
    throw new Error("the DHT has stopped");
  };
  const parts = { stores: [], clock: systemClock, dht: () => Promise.resolve({ get }) };
  const place = { namespace: KEYWORD_NAMESPACE.publicKey, label: "word" };
  await expect(lookUp(parts, place, () => undefined, lifetime.signal)).rejects.toThrow();
  expect(asked).toBe(1);
});
