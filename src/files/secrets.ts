import { sha256 } from "@noble/hashes/sha2.js";
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import { utf8, type Bytes } from "../bytes/bytes.ts";
import { Table } from "../store/table.ts";
import type { Context } from "./context.ts";

/** The `ownerKey`, and the seed of a relay's identity. */
export const SECRET_NAMES = ["owner", "relay"] as const;

export interface SecretRecord {
  name: (typeof SECRET_NAMES)[number];
  /** 32 bytes, in base32. */
  secret: string;
}

type Parts = Pick<Context, "store" | "locks">;

/** The secret in use is under its name. Those that it displaced, or that came from a backup, are under longer keys. */
export function secretTable({ store }: Pick<Context, "store">): Table<SecretRecord> {
  return new Table(store, "secret");
}

function exclusively<T>({ locks }: Parts, work: () => Promise<T>): Promise<T> {
  return locks.request("secrets", { signal: new AbortController().signal }, work);
}

/** One of a store's secrets, made on first use. */
export function loadSecret(
  parts: Parts & Pick<Context, "random">,
  name: SecretRecord["name"],
): Promise<Bytes> {
  return exclusively(parts, async () => {
    const stored = await secretTable(parts).get(name);
    if (stored) return fromBase32(stored.secret);
    const secret = parts.random(32);
    await secretTable(parts).put(name, { name, secret: toBase32(secret) });
    await parts.store.flush();
    return secret;
  });
}

/** Keeps a secret without replacing the one in use. Resolves with whether it was new. */
export function addSecret(parts: Parts, { name, secret }: SecretRecord): Promise<boolean> {
  return exclusively(parts, async () => {
    const held = await secretTable(parts).list(name);
    if (held.some((each) => each.secret === secret)) return false;
    const key = held.length === 0 ? name : `${name}-${toBase32(sha256(utf8(secret)).subarray(0, 10))}`;
    await secretTable(parts).put(key, { name, secret });
    await parts.store.flush();
    return true;
  });
}

/** Resolves with whether the store had lost it. */
export function keepOwnerKey(parts: Parts & Pick<Context, "ownerKey">): Promise<boolean> {
  return addSecret(parts, { name: "owner", secret: toBase32(parts.ownerKey) });
}

/** The keys with which copies were left from other devices, whose backups were restored here. */
export async function inheritedOwnerKeys(parts: Pick<Context, "store">): Promise<Bytes[]> {
  return (await secretTable(parts).list("owner-")).map(({ secret }) => fromBase32(secret));
}
