/** A backup's contents are JSON: `{ sections: [{ name, version, items }] }`. */
import { sha256 } from "@noble/hashes/sha2.js";
import { toBase32 } from "../../bytes/base32.ts";
import { utf8, type Bytes } from "../../bytes/bytes.ts";
import { malformed, reasonOf } from "../../errors/error.ts";
import { openBackup, sealBackup } from "../../formats/backup.ts";
import { Table } from "../../store/table.ts";
import type { Context } from "../context.ts";
import { channels, secrets } from "./keys.ts";
import { downloads, follows, publications, searches, shares } from "./library.ts";
import { checkShape, type Parts, type Section } from "./section.ts";
import { anonymity, network } from "./settings.ts";
import { toxIdentities } from "./tox.ts";
import { revokedChannels, vaults } from "./trust.ts";
import { wallets } from "./wallet.ts";

/** Keys come first, so that a restore which is cut short has saved what matters most. */
const SECTIONS: Section[] = [
  secrets,
  channels,
  vaults,
  wallets,
  toxIdentities,
  anonymity,
  network,
  shares,
  publications,
  downloads,
  searches,
  revokedChannels,
  follows,
];

interface Packed {
  name: string;
  version: number;
  items: unknown[];
}

/** Counts of keys, library entries and the like. */
export interface Restored {
  added: number;
  /** Those that were here already. */
  present: number;
  /** Those that only a newer Veldt can use. They are kept, and go into later backups. */
  carried: number;
}

function carriedTable({ store }: Parts): Table<Packed> {
  return new Table(store, "carried");
}

export async function makeBackup(
  parts: Parts & Pick<Context, "codec" | "random">,
  passphrase: string,
): Promise<Bytes> {
  const sections = await carriedTable(parts).list();
  for (const section of SECTIONS)
    sections.push({ name: section.name, version: section.version, items: await section.collect(parts) });
  return sealBackup(parts, utf8(JSON.stringify({ sections })), passphrase);
}

/** Writes nothing until all of the file has been checked. Restoring the same file again changes nothing. */
export async function restoreBackup(
  parts: Parts & Pick<Context, "codec">,
  file: Bytes,
  passphrase: string,
): Promise<Restored> {
  const restored = { added: 0, present: 0, carried: 0 };
  for (const packed of unpack(await openBackup(parts.codec, file, passphrase))) {
    const section = readerOf(packed);
    if (section) {
      for (const item of packed.items) restored[(await section.merge(parts, item)) ? "added" : "present"]++;
    } else if (packed.items.length > 0) {
      await carriedTable(parts).put(toBase32(sha256(utf8(JSON.stringify(packed)))), packed);
      restored.carried += packed.items.length;
    }
  }
  await parts.store.flush();
  return restored;
}

function readerOf({ name, version }: Packed): Section | undefined {
  return SECTIONS.find((section) => section.name === name && section.version >= version);
}

/** Throws unless every item of every known section is sound. */
export function unpack(contents: Bytes): Packed[] {
  try {
    const parsed: unknown = JSON.parse(new TextDecoder().decode(contents));
    checkShape(parsed, { sections: [{ name: "string", version: "number", items: [{}] }] });
    const { sections } = parsed as { sections: Packed[] };
    for (const packed of sections) for (const item of packed.items) readerOf(packed)?.check(item);
    return sections;
  } catch (cause) {
    throw malformed("backup", `its contents cannot be used (${reasonOf(cause)})`, { cause });
  }
}

/** One sentence or two. */
export function describeRestored({ added, present, carried }: Restored): string {
  const items = (count: number) => `${count} ${count === 1 ? "item" : "items"}`;
  const here = present > 0 ? `; ${present} ${present === 1 ? "was" : "were"} here already` : "";
  const later = carried > 0 ? ` Restore it again after updating Veldt, for ${items(carried)} more.` : "";
  return `Restored ${items(added)}${here}.${later}`;
}
