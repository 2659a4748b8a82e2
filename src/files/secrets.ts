import { fromBase32, toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { Table } from "../store/table.ts";
import type { Context } from "./context.ts";

/** One of a store's 32-byte secrets, made on first use: the `ownerKey`, or the seed of a relay's identity. */
export function loadSecret(
  { store, locks, random }: Pick<Context, "store" | "locks" | "random">,
  name: "owner" | "relay",
): Promise<Bytes> {
  const secrets = new Table<{ secret: string }>(store, "secret");
  return locks.request("secrets", { signal: new AbortController().signal }, async () => {
    const stored = await secrets.get(name);
    if (stored) return fromBase32(stored.secret);
    const secret = random(32);
    await secrets.put(name, { secret: toBase32(secret) });
    await store.flush();
    return secret;
  });
}
