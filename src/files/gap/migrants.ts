import { fromBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import { fileOf, parseUri } from "../../formats/uri.ts";
import type { BlockRef } from "../../formats/tree.ts";
import { FolderTree } from "../folder-tree.ts";
import { channelId } from "../publish/channels.ts";
import { noticeTable } from "../publish/notices.ts";
import type { PublicationRecord } from "../publish/records.ts";
import { leafBatches, lengthOf, readCiphertexts, type Shelf } from "../stored-tree.ts";
import type { Migrant } from "./annex.ts";

/** All of a publication, with each block's hash. The UBlocks come last, so that nothing is found before it can be had. */
export async function* migrantsOf(
  shelf: Shelf,
  { id, content, file, channel, terms }: PublicationRecord,
  expiresAt: number,
  progress: (bytes: number) => void,
): AsyncGenerator<{ migrant: Migrant; id: Bytes }> {
  if (!content) throw new Error("the publication has not been encoded");
  const root = fileOf(parseUri(content.uri));
  const tree = file.folder && (await FolderTree.load(shelf, root));
  if (file.folder && !tree) throw new VeldtError({ code: "store-damaged" });
  const files = tree ? [...tree.storedDirectories(), ...tree.storedFiles(tree.whole)] : [root];

  async function* read(type: Migrant["type"], refs: BlockRef[]) {
    const blocks = await readCiphertexts(shelf, refs);
    for (const [index, { query: key }] of refs.entries())
      yield { migrant: { type, key, expiresAt, data: blocks[index] as Bytes }, id: key };
  }
  const inner: BlockRef[] = [];
  for await (const leaves of leafBatches(shelf, files, (opened) => void inner.push(...opened))) {
    yield* read("inner", inner.splice(0));
    yield* read("leaf", leaves);
    progress(lengthOf(leaves));
  }

  for (const name of channel === undefined ? [id] : [id, channelId(channel)]) {
    const { blocks = [], anonymity = 0 } = (await noticeTable(shelf.store).get(name)) ?? {};
    // A later version has raised the channel's level, and takes its entries along.
    if (anonymity > (terms.anonymity ?? 0)) continue;
    for (const { query, ublock } of blocks) {
      const data = fromBase32(ublock);
      const [hash] = await shelf.codec.hash([data]);
      yield { migrant: { type: "ublock", key: fromBase32(query), expiresAt, data }, id: hash as Bytes };
    }
  }
}
