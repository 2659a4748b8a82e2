import { concat, type Bytes } from "../bytes/bytes.ts";
import { malformed, reasonOf } from "../errors/error.ts";
import { MAX_HOSTLIST_SIZE, splitHostlist } from "../formats/hostlist.ts";

const NETWORK_FAULTS: Record<string, string> = {
  ECONNREFUSED: "nothing is listening there",
  ENOTFOUND: "there is no host of that name",
  EAI_AGAIN: "its name could not be looked up",
  ENETUNREACH: "there is no route to it",
};

/** The unchecked HELLO blocks of the relay at `relay`. Reads no more than a hostlist may hold. */
export async function fetchHostlist(relay: URL, signal: AbortSignal): Promise<Bytes[]> {
  const request = { signal, cache: "no-store", credentials: "omit", redirect: "error" } as const;
  const response = await fetch(new URL("hostlist", relay), request).catch((cause: unknown) => {
    throw new Error(describeFault(cause), { cause });
  });
  if (!response.ok || !response.body) {
    await response.body?.cancel();
    throw new Error(`it answered with HTTP status ${response.status}`);
  }

  const parts: Uint8Array[] = [];
  const reader = response.body.getReader();
  for (let size = 0, part = await reader.read(); !part.done; part = await reader.read()) {
    size += part.value.length;
    if (size > MAX_HOSTLIST_SIZE) {
      await reader.cancel();
      throw malformed("hostlist", "it is too large");
    }
    parts.push(part.value);
  }
  return splitHostlist(concat(parts));
}

/** Node says what went wrong in a nested cause. Browsers deliberately say nothing. */
function describeFault(error: unknown): string {
  const cause = error instanceof Error ? error.cause : undefined;
  if (cause === undefined) return "it does not answer";
  return NETWORK_FAULTS[(cause as { code?: string }).code ?? ""] ?? reasonOf(cause);
}
