/** Files to download, and sources whose every message a test decides. */
import { DAY } from "../../src/async/clock.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { decodeWant, encodeBlocks, encodeOffer, EXCHANGE } from "../../src/files/exchange/messages.ts";
import { formatFileUri } from "../../src/formats/uri.ts";
import { encodeFile } from "../formats/trees.ts";
import { content } from "./content.ts";
import { sampleFile, sha256 } from "./files.ts";
import { codec, testClient, testPeer, testRelay } from "./network.ts";

/** A relay that keeps a file whose sender has left. */
export async function keptFile(size, relayOptions = {}) {
  const relay = await testRelay(relayOptions);
  const [sender, file] = [await testPeer(relay), await sampleFile(size)];
  const { link } = await sender.share(file, DAY);
  await sender.stop();
  return { relay, file, link };
}

/** A file as GNUnet would publish it. A null seed gives zeros. */
export async function publicFile(size, seed = `sample-${size}`) {
  const [bytes, blocks] = [await content(seed, size), new Map()];
  const root = await encodeFile(codec, [bytes], { blocks });
  return {
    root,
    uri: formatFileUri(root),
    topic: toBase32(root.query),
    sha256: sha256(bytes),
    blockFor: (query) => blocks.get(mapKey(query)),
  };
}

/** Makes `offer` to every downloader, and gives `answer(query)` for each block that it is asked for. */
export async function scriptedSource(relay, topic, { offer = {}, answer = () => undefined } = {}) {
  const [asked, channels] = [[], []];
  const sendOffer = (channel) => channel.write(encodeOffer({ state: "complete", at: 0, ...offer }));
  const client = await testClient(relay);
  await client.provide(topic, EXCHANGE, async (channel) => {
    channels.push(channel);
    await channel.read();
    await sendOffer(channel);
    for (;;) {
      const queries = decodeWant(await channel.read());
      asked.push(...queries);
      await channel.write(encodeBlocks(await Promise.all(queries.map(answer))));
    }
  });
  return { asked, channels, offerAgain: () => Promise.all(channels.map(sendOffer)) };
}

export const never = new Promise(() => undefined);
