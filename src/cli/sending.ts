import { VeldtError } from "../errors/error.ts";
import { describeStage } from "../errors/problem.ts";
import { bundle } from "../files/source-file.ts";
import type { FileInfo, PeerApi, SendOptions, ShareState, Source } from "../peer/api.ts";
import { follow } from "./client.ts";
import { openSource } from "./source.ts";
import { note, status } from "./terminal.ts";

export interface Shared {
  link: string;
  file: FileInfo;
  /** When the relay's copy expires, if it has one. */
  until?: number;
}

export async function openAsOne(paths: readonly string[], signal: AbortSignal): Promise<Source> {
  const leftOut = (path: string, reason: string) => note(`Left out ${path}: ${reason}.`);
  const sources = [];
  for (const path of paths) sources.push(await openSource(path, { signal, leftOut }));
  return bundle(sources);
}

/** Resolves only once the link works, so that a script never passes on a dead one. */
export async function share(
  peer: PeerApi,
  source: Source,
  options: SendOptions,
  signal: AbortSignal,
): Promise<Shared> {
  const id = await peer.send(source, options);
  const shared = follow(peer, signal, ({ shares }) => {
    const view = shares.find((each) => each.id === id);
    const outcome = view && report(source.name, view.state);
    return outcome && { ...outcome, link: view.link, file: view.file };
  });
  return shared.catch(async (error: unknown) => {
    // A peer that goes on would serve a link that nobody has. One with a copy may need its relay to remove it.
    if (options.keepFor === 0) await peer.remove(id);
    throw error;
  });
}

function report(name: string, state: ShareState): { until?: number } | undefined {
  const step = state.phase === "sharing" ? state.copy : state;
  switch (step.phase) {
    case "failed":
      throw new VeldtError(step.problem);
    case "none":
      return {};
    case "kept":
      return { until: step.until };
    case "expired":
      return { until: step.at };
    case "encoding":
      status(`Encrypting ${name}`, step.progress);
      return undefined;
    case "uploading":
      status(`Uploading ${name}`, step.progress);
      return undefined;
    case "waiting-for-relay":
      status(describeStage("relay"));
      return undefined;
    case "elsewhere":
    case "withdrawing":
      return undefined;
  }
}
