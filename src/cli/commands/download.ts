import { join } from "node:path";
import { SECOND } from "../../async/clock.ts";
import { VeldtError } from "../../errors/error.ts";
import { describeStage, type Stage } from "../../errors/problem.ts";
import { downloadId } from "../../files/download.ts";
import { safeFileName } from "../../files/names.ts";
import { parseTarget } from "../../formats/link.ts";
import type { DownloadView, PeerApi, Route } from "../../peer/api.ts";
import type { CommonOptions } from "../arguments.ts";
import { follow, relayOf, withNetwork, withPeer } from "../client.ts";
import { checkWritable, isFolder, writeNewFile, writeToStdout } from "../files.ts";
import { withHome } from "../home.ts";
import { clearStatus, result, status } from "../terminal.ts";

/** A stage that passes sooner than this is not worth a word. */
const QUIET_TIME = SECOND;
const ROUTE_NAMES: Record<Route, string> = {
  direct: "directly",
  relay: "from the relay",
  forwarded: "through the relay",
};

interface Options extends CommonOptions {
  output?: string;
  timeout?: number;
  force?: boolean;
}

/** `words` is one link: a shell splits one that was pasted with spaces in it. */
export async function run(signal: AbortSignal, words: string[], options: Options): Promise<void> {
  const text = words.join(" ");
  const target = parseTarget(text);
  const relay = relayOf(options.relay, target.kind === "link" ? target.appUrl : undefined);
  const { output = ".", force = false } = options;
  const intoFolder = output !== "-" && (/[/\\]$/.test(output) || (await isFolder(output)));
  if (output !== "-" && !intoFolder) await checkWritable(output, force);

  await withHome(options.home, (home) =>
    withNetwork({ relay, home, orAnother: true }, signal, (network) =>
      withPeer(home, network, downloadId(target), signal, async (peer) => {
        const watch = watcher(peer, await peer.download(text), options.timeout, signal);
        const { name, size } = await watch(({ file }) => file);
        const path = intoFolder ? join(output, safeFileName(name)) : output;
        if (intoFolder) await checkWritable(path, force);

        const { id, received } = await watch((view) => view.state.phase === "complete" && view);
        const content = peer.read(id) as unknown as AsyncIterable<Uint8Array>;
        clearStatus();
        if (output === "-") return writeToStdout(content, signal);
        await writeNewFile(path, content, force, signal);
        result(options, path, { path, name, size, received });
      }),
    ),
  );
}

/** Makes a function that reports the download's progress until `pick` finds what it is after. */
function watcher(peer: PeerApi, id: string, timeout = Infinity, signal: AbortSignal) {
  let doneBytes = 0;
  let movedAt = Date.now();

  const wait = (stage: Stage) => {
    if (Date.now() - movedAt >= timeout) throw new VeldtError({ code: "stalled", stage });
    if (Date.now() - movedAt >= QUIET_TIME) status(describeStage(stage));
  };
  const report = ({ state }: DownloadView) => {
    if (state.phase === "failed") throw new VeldtError(state.problem);
    if (state.phase === "locating") wait(state.waitingOn);
    if (state.phase === "asking") {
      if (state.reason === "no-room") throw new VeldtError({ code: "store-full" });
      // Running the command is consent to any size. If the store fails here, the download fails with it.
      peer.resume(id).catch(() => undefined);
    }
    if (state.phase !== "fetching") return;
    if (state.progress.doneBytes > doneBytes) [doneBytes, movedAt] = [state.progress.doneBytes, Date.now()];
    if (state.waitingOn || Date.now() - movedAt >= timeout) wait(state.waitingOn ?? "answer");
    else if (state.sources.length > 0) {
      status(
        `Receiving ${[...new Set(state.sources)].map((route) => ROUTE_NAMES[route]).join(" and ")}`,
        state.progress,
      );
    }
  };

  return <T>(pick: (view: DownloadView) => T | undefined | false): Promise<T> =>
    follow(peer, signal, ({ downloads }) => {
      const view = downloads.find((each) => each.id === id);
      if (view) report(view);
      return (view && pick(view)) || undefined;
    });
}
