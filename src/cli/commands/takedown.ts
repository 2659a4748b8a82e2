import { VeldtError } from "../../errors/error.ts";
import { askRelay } from "../../relay/operator.ts";
import { LIFT_TAKEDOWN, LIST_TAKEDOWNS, shortNameOf, TAKE_DOWN } from "../../relay/orders.ts";
import type { Takedown } from "../../relay/takedowns.ts";
import { UsageError, type CommonOptions } from "../arguments.ts";
import { note, result } from "../terminal.ts";

interface Options extends CommonOptions {
  note?: string;
  list?: boolean;
  undo?: boolean;
}

/** A link that a mail program has broken over lines arrives as several words. */
export async function run(signal: AbortSignal, words: string[], options: Options): Promise<void> {
  const target = words.join(" ");
  if (options.list ? target !== "" : target === "")
    throw new UsageError("Give either a link or URI, or --list.");
  if ((target.match(/https?:\/\/[^#\s]*#|gnunet:\/\//gi)?.length ?? 0) > 1)
    throw new UsageError("Give one link or URI at a time.");

  if (options.list) {
    const all = await askRelay(options.home, LIST_TAKEDOWNS, null, signal);
    if (all.length === 0) note("Nothing has been taken down.");
    for (const view of all.map(viewOf))
      result(options, [view.id, view.at, view.note].join("  ").trimEnd(), view);
  } else if (options.undo) {
    const lifted = await askRelay(options.home, LIFT_TAKEDOWN, target, signal);
    if (!lifted) throw new VeldtError({ code: "not-taken-down" });
    result(options, "It is no longer blocked. Copies that were deleted stay deleted.", viewOf(lifted));
  } else {
    const { takedown, copies } = await askRelay(
      options.home,
      TAKE_DOWN,
      { target, note: options.note },
      signal,
    );
    const deleted = ["This relay kept no copy", "Deleted its copy"][copies] ?? `Deleted its ${copies} copies`;
    result(options, `Blocked as ${shortNameOf(takedown)}. ${deleted}.`, { ...viewOf(takedown), copies });
  }
}

function viewOf(takedown: Takedown) {
  return { id: shortNameOf(takedown), at: new Date(takedown.at).toISOString(), note: takedown.note };
}
