import { readFile, stat } from "node:fs/promises";
import { VeldtError } from "../../errors/error.ts";
import { formatSize } from "../../errors/units.ts";
import { MAX_TEXT_LENGTH } from "../../files/names.ts";
import { decodeDirectory } from "../../formats/directory-wire.ts";
import { MAX_DIRECTORY_BYTES } from "../../formats/directory.ts";
import { metaTypeName } from "../../formats/metadata-names.ts";
import { findText, MetaType, textOf, type MetaItem } from "../../formats/metadata.ts";
import type { CommonOptions } from "../arguments.ts";
import { faultOf } from "../files.ts";
import { note, result } from "../terminal.ts";

/** A file that cannot be listed does not keep the others from it. */
export async function run(_signal: AbortSignal, paths: string[], options: CommonOptions): Promise<void> {
  const failures: VeldtError[] = [];
  for (const path of paths) {
    try {
      await list(path, options);
    } catch (cause) {
      const reason =
        cause instanceof VeldtError && cause.problem.code === "malformed"
          ? cause.problem.reason
          : faultOf(cause);
      failures.push(new VeldtError({ code: "file-unreadable", name: path, reason }, { cause }));
    }
  }
  const last = failures.pop();
  for (const { message } of failures) note(message);
  if (last) throw last;
}

async function list(path: string, options: CommonOptions): Promise<void> {
  const kind = await stat(path);
  if (!kind.isFile()) throw new Error("it is not an ordinary file");
  if (kind.size > MAX_DIRECTORY_BYTES)
    throw new Error(`it is too large for a directory, which has at most ${formatSize(MAX_DIRECTORY_BYTES)}`);
  const { metadata, entries } = decodeDirectory(await readFile(path));

  const print = (line: string) => result({ ...options, json: false }, line, {});
  if (!options.json) [`Directory ${path}:`, ...describe(metadata)].forEach(print);
  const listed = [];
  for (const { uri, target, metadata, content } of entries) {
    // Copied, since a slice would keep the whole of a long name in memory.
    const name = structuredClone(findText(metadata, MetaType.filename)?.slice(0, MAX_TEXT_LENGTH)) ?? null;
    if (options.json) {
      listed.push({ name, uri, size: target.kind === "sks" ? null : Number(target.size) });
      continue;
    }
    const inlined = content ? [`  inlined: ${formatSize(content.length)}`] : [];
    [`${name ?? "(no name)"} (${uri}):`, ...describe(metadata), ...inlined].forEach(print);
  }
  if (options.json) result(options, "", { entries: listed });
}

function describe(metadata: MetaItem[]): string[] {
  return metadata
    .filter(({ type }) => type !== MetaType.filename)
    .map(
      (item) =>
        `  ${metaTypeName(item.type)}: ${textOf(item) ?? `${formatSize(item.data.length)} of binary data`}`,
    );
}
