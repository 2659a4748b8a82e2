/** What is stored, and what others publish. */
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { deflateSync } from "node:zlib";
import { concat, utf8 } from "../../src/bytes/bytes.ts";
import { Writer } from "../../src/bytes/writer.ts";
import { decodePublicKey } from "../../src/crypto/blind-rsa.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { malformed } from "../../src/errors/error.ts";
import { unpack } from "../../src/files/backup/backup.ts";
import { inspectBackup, openBackup, sealBackup } from "../../src/formats/backup.ts";
import { decodeDirectory } from "../../src/formats/directory-wire.ts";
import { decodeHello, encodeHello, parseHelloUrl } from "../../src/formats/hello.ts";
import { encodeHostlist, splitHostlist } from "../../src/formats/hostlist.ts";
import { decodeMetadata } from "../../src/formats/metadata-wire.ts";
import { decodeContent, verifyUBlock } from "../../src/formats/ublock-wire.ts";
import { decodeProfile } from "../../src/tox/profile/profile.ts";
import { decodeCertificate } from "../../src/trust/revocation/certificate.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import samples from "../released/1/samples.json";
import rsa from "../vectors/blind-rsa.json";
import directories from "../vectors/directory.json";
import hellos from "../vectors/hello.json";
import revocations from "../vectors/revocation.json";
import profiles from "../vectors/tox-profile.json";
import ublocks from "../vectors/ublock.json";
import { fuzz } from "./fuzz.ts";

const from = (text, encoding = "hex") => new Uint8Array(Buffer.from(text, encoding));
const plainMetadata = () => directories.metadata.map(({ uncompressed }) => from(uncompressed));
const someHellos = () => hellos.helloUrls.map(({ url }) => parseHelloUrl(url));

fuzz(
  "metadata",
  () => [...plainMetadata(), ...directories.metadata.map((it) => from(it.default))],
  decodeMetadata,
);

fuzz("metadata that is compressed after the change", plainMetadata, decodeMetadata, {
  dress: (bytes) => concat([Uint8Array.of(0x80), bytes.subarray(1, 12), deflateSync(bytes.subarray(12))]),
});

fuzz(
  "directories",
  () => directories.directories.flatMap(({ base64 }) => (base64 ? [from(base64, "base64")] : [])),
  (bytes) => [...decodeDirectory(bytes).entries],
);

fuzz(
  "UBlocks",
  () => ublocks.blocks.slice(0, 4).map(({ block }) => from(block)),
  (bytes) => {
    if (!verifyUBlock(bytes)) throw malformed("UBlock", "it was refused");
  },
);

fuzz(
  "what a UBlock's signer put in it",
  () =>
    plainMetadata().map((metadata) =>
      new Writer().cString("next").cString(ublocks.loc.chk).bytes(metadata).finish(),
    ),
  decodeContent,
);

fuzz("HELLOs", () => someHellos().map(encodeHello), decodeHello);
fuzz(
  "hostlists",
  () => [encodeHostlist(someHellos())],
  (bytes) => splitHostlist(bytes).map(decodeHello),
);
fuzz("RSA keys", () => rsa.cases.map(({ publicKeyEncoded }) => from(publicKeyEncoded)), decodePublicKey);
fuzz("revocation certificates", () => revocations.cases.map(({ proof }) => from(proof)), decodeCertificate);
fuzz("Tox profiles", () => [from(profiles.plain.base64, "base64")], decodeProfile);

fuzz(
  "a backup's envelope",
  async () => {
    const codec = { stretch: async () => new Uint8Array(32) };
    return [(await sealBackup({ codec, random: systemRandom }, utf8("{}"), "ten letters")).slice(0, -32)];
  },
  inspectBackup,
  { dress: (body) => concat([body, createHash("sha256").update(body).digest()]) },
);

fuzz(
  "a backup's contents",
  async () => {
    const file = new Uint8Array(await readFile(new URL("../released/1/keys.backup", import.meta.url)));
    const { sections } = await new Response(
      await openBackup(await createCodec(nodeCrypto), file, samples.passphrase),
    ).json();
    return sections.map((section) => JSON.stringify({ sections: [section] }));
  },
  unpack,
);
