import { bytesToHex as hex, hexToBytes } from "@noble/hashes/utils.js";
import { utf8 } from "../../src/bytes/bytes.ts";
import { encodeSource } from "../../src/files/encode-folder.ts";
import { decodeDirectory, encodeDirectory } from "../../src/formats/directory-wire.ts";
import { decodeMetadata, encodeMetadata } from "../../src/formats/metadata-wire.ts";
import { findText, MetaType, textItem } from "../../src/formats/metadata.ts";
import { formatFileUri } from "../../src/formats/uri.ts";
import { content } from "../support/content.ts";
import vectors from "../vectors/directory.json";
import type { Check } from "./check.ts";

const fromBase64 = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
const isInlined = ({ type }) => type === MetaType.inlinedContent;

function itemFrom({ type, format, plugin, mime, ...value }) {
  const data = value.hex === undefined ? utf8(`${value.text}\0`) : hexToBytes(value.hex);
  return { type, format, plugin: plugin ?? undefined, mime: mime ?? undefined, data };
}

const comparable = (items) => items.map((item) => ({ ...item, data: hex(item.data) }));

function entryFrom({ uri, meta }) {
  const items = meta.map(itemFrom);
  return { uri, metadata: items.filter((item) => !isInlined(item)), content: items.find(isInlined)?.data };
}

/** Among entries of one length GNUnet places the last added first, so adding them backwards restores their order. */
function directoryCases(name, vector): Check[] {
  return [
    {
      name: `the directory "${name}" is read as GNUnet reads it`,
      run() {
        const { metadata, entries } = decodeDirectory(fromBase64(vector.base64));
        const read = [...entries].map((entry) => [
          entry.start,
          findText(entry.metadata, MetaType.filename) ?? null,
          entry.uri,
          comparable(entry.metadata),
          entry.content?.length ?? 0,
          entry.content && hex(entry.content),
        ]);
        const stated = vector.entries.map((entry) => {
          const { metadata, content } = entryFrom(entry);
          return [
            entry.offset,
            entry.filename,
            entry.uri,
            comparable(metadata),
            entry.inlineSize,
            content && hex(content),
          ];
        });
        return {
          actual: [comparable(metadata), read],
          expected: [comparable(vector.meta.map(itemFrom)), stated],
        };
      },
    },
    {
      name: `the directory "${name}" is written byte for byte`,
      run: () => ({
        actual: hex(encodeDirectory(vector.meta.map(itemFrom), vector.entries.map(entryFrom).reverse())),
        expected: hex(fromBase64(vector.base64)),
      }),
    },
  ];
}

/** The vector's input, each folder's entries in an order that GNUnet may have found them in. */
async function sourceFrom(vector, name, prefix = "") {
  const { entries } = prefix ? vector.subdirectories.find(({ path }) => path === prefix) : vector;
  const sources = entries.toReversed().map(async ({ filename }) => {
    if (filename.endsWith("/")) return sourceFrom(vector, filename.slice(0, -1), prefix + filename);
    const file = vector.files.find(({ path }) => path.replaceAll("\\", "/") === prefix + filename);
    return new File([file.text ?? (await content(file.seed, file.size))], file.path.slice(prefix.length));
  });
  return { name, entries: await Promise.all(sources) };
}

function publishing(vector): Check {
  const title = /-m title:(\S+)/.exec(vector.madeBy)?.[1];
  return {
    name: `the tree "${vector.name}" gets GNUnet's URI`,
    async run(codec) {
      const root = await encodeSource(await sourceFrom(vector, vector.madeBy.split(" ").at(-1)), {
        codec,
        describe: (_, path) => (title && path.length === 0 ? [textItem(MetaType.title, title)] : []),
        progress: () => undefined,
      });
      return { actual: formatFileUri(root), expected: vector.uri };
    },
  };
}

export const directoryChecks: Check[] = [
  ...vectors.directories.flatMap((vector) => [
    ...directoryCases(vector.name, vector),
    ...vector.subdirectories.flatMap((inner) => directoryCases(`${vector.name}: ${inner.path}`, inner)),
  ]),
  ...vectors.directories.filter(({ madeBy }) => madeBy.startsWith("gnunet-publish")).map(publishing),
  ...vectors.metadata.map((vector) => ({
    name: `the metadata "${vector.name}" is written as GNUnet writes it, and read with or without compression`,
    run() {
      const items = vector.meta.map(itemFrom);
      const read = [vector.default, vector.uncompressed].map((text) =>
        comparable(decodeMetadata(hexToBytes(text))),
      );
      return {
        actual: [hex(encodeMetadata(items)), ...read],
        expected: [vector.default, comparable(items), comparable(items)],
      };
    },
  })),
];
