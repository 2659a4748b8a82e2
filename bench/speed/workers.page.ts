import { createWorkerCodec } from "../../src/app/codec.ts";
import { gather } from "../../src/async/spares.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { encodeFile } from "../../src/files/encode.ts";
import { readFile } from "../../src/files/stored-tree.ts";

const codec = createWorkerCodec();

/** Like `gnunet-publish -s`, encoding reads from disk and keeps nothing. Decoding reads from memory. */
globalThis.encodeAndDecode = async () => {
  const [file] = document.querySelector("input").files;
  const blocks = new Map();
  const keep = async (batch) => batch.forEach(({ query, data }) => blocks.set(mapKey(query), data.slice()));
  const store = { get: async (_, queries) => gather(queries.map((query) => blocks.get(mapKey(query)))) };
  const progress = () => undefined;

  const began = performance.now();
  await encodeFile(file, { codec, progress });
  const encoding = performance.now() - began;

  const root = await encodeFile(file, { codec, keep, progress });
  const encoded = performance.now();
  let length = 0;
  for await (const part of readFile({ store, codec, holder: "" }, root)) {
    length += part.length;
  }
  if (length !== file.size) throw new Error("the file did not come back whole");
  return { encoding, decoding: performance.now() - encoded };
};
