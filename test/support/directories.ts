/** Directories that no honest encoder would write. */
import { utf8 } from "../../src/bytes/bytes.ts";
import { encodeDirectory } from "../../src/formats/directory-wire.ts";
import { MetaFormat, MetaType } from "../../src/formats/metadata.ts";
import { formatFileUri } from "../../src/formats/uri.ts";

/** Makes entries with any name, and gives the blocks of their content to `keep`. */
export function forger(codec, keep) {
  const named = (name) => [{ type: MetaType.filename, format: MetaFormat.utf8, data: utf8(`${name}\0`) }];
  const forge = {
    named,
    async file(name, text, { inline = true } = {}) {
      const content = typeof text === "string" ? utf8(text) : text;
      const [{ ref, leaves, inner }] = await codec.encodeFiles([content]);
      await keep([...leaves, ...inner].map(({ query, ciphertext }) => ({ query, data: ciphertext })));
      return { ref, uri: formatFileUri(ref), metadata: named(name), content: inline ? content : undefined };
    },
    folder: (name, entries, options = {}) =>
      forge.file(`${name}/`, encodeDirectory(named(`${name}/`), entries), options),
    renamed: (entry, name) => ({ ...entry, metadata: named(name) }),
  };
  return forge;
}
