/** The one entry in a link's namespace: the file's URI, name and type, signed and encrypted as a UBlock. */
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { FileRef } from "../formats/chk.ts";
import type { Codec } from "../formats/codec.ts";
import { DIRECTORY_TYPE } from "../formats/directory.ts";
import { LINK_LABEL, type Target } from "../formats/link.ts";
import { findText, MetaType, textItem } from "../formats/metadata.ts";
import { ublockQuery } from "../formats/ublock.ts";
import { fileOf, formatFileUri, parseUri } from "../formats/uri.ts";
import { MAX_TEXT_LENGTH } from "./names.ts";
import type { FileInfo } from "./views.ts";

/** What a link or URI leads to, in the form in which it is stored. */
export interface Entry {
  uri: string;
  file: FileInfo;
  /** A link's UBlock, in base32. */
  ublock?: string;
}

export function linkTopic(publicKey: Bytes): string {
  return toBase32(ublockQuery(publicKey, LINK_LABEL));
}

export function topicOf(target: Target): string {
  return target.kind === "link" ? linkTopic(target.publicKey) : toBase32(target.file.query);
}

export function rootOf({ uri }: Entry): FileRef {
  return fileOf(parseUri(uri));
}

export function ublockOf({ ublock }: Entry): Bytes | undefined {
  return ublock ? fromBase32(ublock) : undefined;
}

export async function sealEntry(
  codec: Codec,
  privateKey: Bytes,
  root: FileRef,
  file: FileInfo,
): Promise<Entry> {
  const uri = formatFileUri(root);
  const metadata = [textItem(MetaType.filename, file.folder ? `${file.name}/` : file.name)];
  if (file.type) metadata.push(textItem(MetaType.mimeType, file.type));
  return {
    uri,
    file,
    ublock: toBase32(await codec.sealUBlock(privateKey, LINK_LABEL, { nextId: "", uri, metadata })),
  };
}

export async function openEntry(codec: Codec, publicKey: Bytes, ublock: Bytes): Promise<Entry> {
  const { uri, metadata } = await codec.openUBlock(publicKey, LINK_LABEL, ublock);
  const root = fileOf(parseUri(uri));
  const text = (type: number) => (findText(metadata, type) ?? "").slice(0, MAX_TEXT_LENGTH);
  const [name, type] = [text(MetaType.filename), text(MetaType.mimeType)];
  const file =
    type === DIRECTORY_TYPE && name.endsWith("/")
      ? { name: name.slice(0, -1), type, size: 0, folder: {} }
      : { name, type, size: root.size };
  return { uri: formatFileUri(root), file, ublock: toBase32(ublock) };
}

/** Whether `ublock` is properly signed and belongs under `topic`. This takes no key, so a relay can check it too. */
export async function answersTopic(codec: Codec, ublock: Bytes, topic: string): Promise<boolean> {
  const query = await codec.verifyUBlock(ublock);
  return query !== undefined && toBase32(query) === topic;
}
