import { bytesToHex as hex, hexToBytes as bytes } from "@noble/hashes/utils.js";
import { utf8 } from "../../src/bytes/bytes.ts";
import { Writer } from "../../src/bytes/writer.ts";
import { derivePrivateKey, derivePublicKey, publicKeyOf } from "../../src/crypto/ecdsa.ts";
import { kdf } from "../../src/crypto/kdf.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import {
  automaticKeywords,
  parseSearchLine,
  parseSearchWords,
  satisfiesSearch,
} from "../../src/formats/keywords.ts";
import { signLocation } from "../../src/formats/location.ts";
import { decodeMetadata, encodeMetadata } from "../../src/formats/metadata-wire.ts";
import { MetaType, textItem, textOf } from "../../src/formats/metadata.ts";
import { KEYWORD_NAMESPACE, UBLOCK_CONTEXT, ublockQuery } from "../../src/formats/ublock.ts";
import { fileOf, formatFileUri, formatUri, parseUri } from "../../src/formats/uri.ts";
import { loadCascade } from "../../worker/codec-cascade.ts";
import { content } from "../support/content.ts";
import vectors from "../vectors/ublock.json";
import { problemFrom, type Check } from "./check.ts";
import { hexKeys } from "./ecrs-checks.ts";

const itemFrom = ({ text, ...item }) => ({ ...item, data: utf8(`${text}\0`) });
const describeItem = ({ data, ...item }) => ({ ...item, text: textOf({ ...item, data }) });
const contentOf = ({ nextId, uri, meta }) => ({ nextId, uri, metadata: meta.map(itemFrom) });

/** A URI in the vectors' terms. */
function describeUri(uri) {
  const common = { type: uri.kind, canonical: formatUri(uri) };
  switch (uri.kind) {
    case "chk":
      return { ...common, size: String(uri.size) };
    case "loc": {
      const { size, peer, expiresSeconds } = uri;
      return {
        ...common,
        size: String(size),
        peer: hex(peer),
        expiresSeconds,
        chk: formatFileUri(fileOf(uri)),
      };
    }
    case "sks":
      return { ...common, namespace: hex(uri.namespace), identifier: uri.identifier };
    case "ksk":
      return {
        ...common,
        keywords: uri.keywords.map(({ text, mandatory }) => ({ keyword: text, mandatory })),
      };
  }
}

function parsing(what, parse, { input, result }): Check {
  const name = `${what} ${JSON.stringify(input)} is ${result ? "read as GNUnet reads it" : "refused"}`;
  if (!result) {
    return {
      name,
      run: async () => ({ actual: (await problemFrom(() => parse(input)))?.code, expected: "malformed" }),
    };
  }
  // GNUnet writes a quote as %22, which it cannot read back. Veldt leaves it bare.
  const canonical = result.type === "ksk" ? result.canonical.replaceAll("%22", '"') : result.canonical;
  return { name, run: () => ({ actual: describeUri(parse(input)), expected: { ...result, canonical } }) };
}

/** These go through the codec that they are given. */
export const ublockChecks: Check[] = [
  ...vectors.blocks.map((vector) => ({
    name: `the UBlock "${vector.name}" is sealed, verified and opened as GNUnet does it`,
    async run(codec) {
      const { label, block, query, nextId, uri, meta } = vector;
      const opened = await codec.openUBlock(bytes(vector.publicKey), label, bytes(block));
      const actual = {
        block: hex(await codec.sealUBlock(bytes(vector.privateKey), label, contentOf(vector))),
        query: hex(await codec.verifyUBlock(bytes(block))),
        nextId: opened.nextId,
        uri: opened.uri,
        meta: opened.metadata.map(describeItem),
      };
      return { actual, expected: { block, query, nextId, uri, meta } };
    },
  })),
  {
    name: "a description that does not fit is dropped, leaving GNUnet's block",
    async run(codec) {
      const vector = vectors.blocks.find(({ label }) => label === "oversize");
      const oversize = contentOf(vector);
      // Five bits to a character: too many even when compressed.
      oversize.metadata.push(textItem(MetaType.description, toBase32(await content("description", 62_500))));
      const block = await codec.sealUBlock(bytes(vector.privateKey), vector.label, oversize);
      return { actual: hex(block), expected: vector.block };
    },
  },
  ...vectors.normalisation.searches.map(({ search, results }, index) => ({
    name: `search ${index + 1}, for ${JSON.stringify(search)}, has GNUnet's ${results} results`,
    async run(codec) {
      const { publicKey } = KEYWORD_NAMESPACE;
      const keywords = parseSearchWords(search);
      const foundUnder = new Map();
      for (const { text } of keywords) {
        const wanted = hex(ublockQuery(publicKey, text));
        for (const { block } of vectors.blocks.filter(({ query }) => query === wanted)) {
          const { uri } = await codec.openUBlock(publicKey, text, bytes(block));
          foundUnder.set(uri, new Set(foundUnder.get(uri)).add(text));
        }
      }
      const matches = [...foundUnder.values()].filter((found) => satisfiesSearch(keywords, found));
      return { actual: matches.length, expected: results };
    },
  })),
];

export const namingChecks: Check[] = [
  {
    name: "keywords are published under GNUnet's anonymous key",
    run() {
      const { privateKey, publicKey } = KEYWORD_NAMESPACE;
      return {
        actual: [privateKey, publicKey, publicKeyOf(privateKey)].map(hex),
        expected: [vectors.anonymousPrivateKey, vectors.anonymousPublicKey, vectors.anonymousPublicKey],
      };
    },
  },
  ...vectors.blocks.map((vector) => ({
    name: `every step towards the UBlock "${vector.name}" has GNUnet's value`,
    async run() {
      const { label, nextId, uri } = vector;
      const privateKey = bytes(vector.privateKey);
      const publicKey = publicKeyOf(privateKey);
      const encryptionHash = kdf(64, utf8("UBLOCK-ENC"), utf8(label), publicKey);
      const metadata = vector.meta.length > 0 ? encodeMetadata(vector.meta.map(itemFrom)) : new Uint8Array();
      const plaintext = new Writer().cString(nextId).cString(uri).bytes(metadata).finish();
      const [ciphertext] = (await loadCascade()).encrypt([{ key: encryptionHash, data: plaintext }]);
      const actual = {
        ...vector,
        labelHex: hex(utf8(label)),
        publicKey: hex(publicKey),
        uri: formatUri(parseUri(uri)),
        meta: metadata.length > 0 ? decodeMetadata(bytes(vector.metaSerialized)).map(describeItem) : [],
        metaCompressed: metadata[0] === 0x80,
        metaSerialized: hex(metadata),
        derivationHash: hex(kdf(64, utf8("key-derivation"), publicKey, utf8(label + UBLOCK_CONTEXT))),
        derivedPrivateKey: hex(derivePrivateKey(privateKey, label, UBLOCK_CONTEXT)),
        derivedPublicKey: hex(derivePublicKey(publicKey, label, UBLOCK_CONTEXT)),
        query: hex(ublockQuery(publicKey, label)),
        encryptionHash: hex(encryptionHash),
        ...hexKeys(encryptionHash),
        plaintext: hex(plaintext),
        block: vector.block.slice(0, -2 * plaintext.length) + hex(ciphertext),
        ...(vector.kind === "sks" && {
          sksUri: formatUri({ kind: "sks", namespace: publicKey, identifier: label }),
        }),
      };
      return { actual, expected: vector };
    },
  })),
  ...vectors.normalisation.automaticKeywords.map(({ filename, keywords }) => ({
    name: `the file name "${filename}" gives GNUnet's automatic keywords`,
    run: () => ({ actual: automaticKeywords([textItem(MetaType.filename, filename)]), expected: keywords }),
  })),
  ...vectors.uris.map((vector) => parsing("the URI", parseUri, vector)),
  ...vectors.keywordStrings.map((vector) =>
    parsing("the search line", (line) => ({ kind: "ksk", keywords: parseSearchLine(line) }), vector),
  ),
  {
    name: "signing a location gives GNUnet's LOC URI",
    run() {
      const { chk, peerSeed, expiresSeconds, uri } = vectors.loc;
      const location = signLocation(fileOf(parseUri(chk)), bytes(peerSeed), expiresSeconds);
      return { actual: formatUri({ kind: "loc", ...location }), expected: uri };
    },
  },
];
