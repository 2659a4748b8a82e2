import { randomUUID } from "node:crypto";
import { aborted } from "../../async/abort.ts";
import { VeldtError } from "../../errors/error.ts";
import { describeStage } from "../../errors/problem.ts";
import { formatMoment } from "../../errors/units.ts";
import { bundle } from "../../files/source-file.ts";
import type { PeerApi, ShareState, Source } from "../../peer/api.ts";
import type { CommonOptions } from "../arguments.ts";
import { follow, relayOf, whileRelayLasts, withNetwork, withPeer } from "../client.ts";
import { withHome } from "../home.ts";
import { openSource } from "../source.ts";
import { note, result, status } from "../terminal.ts";

interface Options extends CommonOptions {
  keep: number;
  seed?: boolean;
}

export async function run(signal: AbortSignal, paths: string[], options: Options): Promise<void> {
  const relay = relayOf(options.relay);
  const leftOut = (path: string, reason: string) => note(`Left out ${path}: ${reason}.`);
  const sources = [];
  for (const path of paths) sources.push(await openSource(path, { signal, leftOut }));
  const source = bundle(sources);
  await withHome(options.home, (home) =>
    withNetwork({ relay, home }, signal, (network) =>
      withPeer(home, network, `send-${randomUUID()}`, signal, async (peer) => {
        await whileRelayLasts(network, signal, (attempt) => send(peer, source, options, attempt));
        if (!options.seed) return;
        note("Serving from here. Press Ctrl-C to stop.");
        await aborted(signal);
      }),
    ),
  );
}

/** The link is printed only once it works, so that a script never passes on a dead one. */
async function send(peer: PeerApi, source: Source, options: Options, signal: AbortSignal): Promise<void> {
  const id = await peer.send(source, { keepFor: options.seed ? 0 : options.keep });
  const { link, file, until } = await follow(peer, signal, ({ shares }) => {
    const share = shares.find((each) => each.id === id);
    const outcome = share && report(source.name, share.state);
    return outcome && { ...outcome, link: share.link, file: share.file };
  });
  const expires = until === undefined ? undefined : new Date(until).toISOString();
  result(options, link, { link, name: file.name, size: file.size, files: file.folder?.files, expires });
  if (until !== undefined) note(`The relay keeps a copy until ${formatMoment(until)}.`);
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
