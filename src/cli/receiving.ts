/** Fetches what a link or URI leads to, and writes it to the disk. */
import { join } from "node:path";
import { SECOND } from "../async/clock.ts";
import { valuesOf } from "../async/pipeline.ts";
import { problemOf, VeldtError } from "../errors/error.ts";
import { describeStage, type Stage } from "../errors/problem.ts";
import { downloadId } from "../files/download-record.ts";
import { describeNote } from "../files/folder-notes.ts";
import { safeFileName } from "../files/names.ts";
import { zipOf } from "../files/zip.ts";
import { DIRECTORY_TYPE } from "../formats/directory.ts";
import { parseTarget } from "../formats/link.ts";
import type { DownloadView, FileInfo, FolderContents, PeerApi, Route } from "../peer/api.ts";
import { noteCover } from "./anonymity.ts";
import { follow, withNetwork, withPeer } from "./client.ts";
import { checkWritable, isFolder, writeNewFile, writeToStdout } from "./files.ts";
import { checkFolderWritable, writeFolder } from "./folders.ts";
import { discardTransfer, withHome, type Home } from "./home.ts";
import { releasePledge } from "./pledges.ts";
import { resolveTarget, type TargetOptions } from "./target.ts";
import { clearStatus, note, status } from "./terminal.ts";

/** A stage that passes sooner than this is not worth a word. */
const QUIET_TIME = SECOND;
const DIRECTORY_FILE = /(?<=[^/\\.])\.gnd$/;
const ROUTE_NAMES: Record<Route, string> = {
  direct: "directly",
  relay: "from the relay",
  forwarded: "through the relay",
  anonymous: "anonymously",
};

export interface DownloadRequest extends TargetOptions {
  output?: string;
  force?: boolean;
  recursive?: boolean;
}

export interface Downloaded {
  /** `-` for standard output. */
  path: string;
  file: FileInfo;
  received: DownloadView["received"];
}

interface Destination {
  output: string;
  intoFolder: boolean;
  force: boolean;
}

export function downloadTo(link: string, options: DownloadRequest, signal: AbortSignal): Promise<Downloaded> {
  return withHome(options.home, (home) => downloadIn(home, link, options, signal));
}

async function downloadIn(
  home: Home,
  link: string,
  options: DownloadRequest,
  signal: AbortSignal,
): Promise<Downloaded> {
  const { text, listedAs, anonymity, ...first } = await resolveTarget(home, link, options, signal);
  const target = parseTarget(text);
  const { output = "." } = options;
  const asFile = target.kind !== "link" && !options.recursive && listedAs?.type !== DIRECTORY_TYPE;
  const intoFolder = output !== "-" && (/[/\\]$/.test(output) || (await isFolder(output)));
  if (output !== "-" && !intoFolder) await checkWritable(output, options.force ?? false);

  const receive = async (peer: PeerApi): Promise<Downloaded> => {
    const started = await peer.download(text, { asFile, listedAs, anonymity });
    const watch = watcher(peer, started, options.timeout, signal);
    const destination = { output, intoFolder, force: options.force ?? false };
    // What a bare URI names is known only once it is here, or has been listed.
    const isKnown = ({ file, contents, state }: DownloadView) =>
      file?.folder ? contents : asFile || target.kind === "link" || state.phase === "complete";
    const file = await watch((view) => isKnown(view) && view.file);
    const path = await choosePath(file, destination);

    const finish = async (): Promise<Downloaded> => {
      const { id, received, contents } = await watch((view) => view.state.phase === "complete" && view);
      clearStatus();
      if (anonymity > 0) noteCover(await follow(peer, signal, ({ cover }) => cover));
      if (contents) await saveFolder(peer, { id, file, contents }, path, destination, signal);
      else if (path === "-") await writeToStdout(valuesOf(peer.read(id)), signal);
      else await writeNewFile(path, valuesOf(peer.read(id)), destination.force, signal);
      return { path, file, received };
    };
    return finish().catch(async (error: unknown) => {
      // What has gone to standard output cannot be taken back.
      if (problemOf(error).code !== "store-damaged" || path === "-") throw error;
      note("A block that was stored here is damaged. Fetching the file again.");
      await peer.resume(started);
      return finish();
    });
  };
  if (options.restart)
    for (const either of [true, false]) await discardTransfer(home, downloadId(target, either), signal);
  const downloaded = await withNetwork({ ...first, home, orAnother: true }, signal, (network) =>
    withPeer(home, network, downloadId(target, asFile), signal, receive, anonymity),
  );
  if (anonymity > 0) for (const each of [link, text]) await releasePledge(home, each);
  return downloaded;
}

/** Finds out before the download whether its result could be written. */
async function choosePath(file: FileInfo, { output, intoFolder, force }: Destination): Promise<string> {
  if (output === "-") return output;
  const inside = join(output, safeFileName(file.name));
  if (!file.folder) {
    if (intoFolder) await checkWritable(inside, force);
    return intoFolder ? inside : output;
  }
  const path = (await isFolder(output)) ? inside : output.replace(DIRECTORY_FILE, "").replace(/[/\\]+$/, "");
  await checkFolderWritable(path, file.size, force);
  return path;
}

async function saveFolder(
  peer: PeerApi,
  { id, file, contents }: { id: string; file: FileInfo; contents: FolderContents },
  path: string,
  { output, intoFolder, force }: Destination,
  signal: AbortSignal,
): Promise<void> {
  const notes = await peer.folderNotes(id);
  for (const each of notes) note(describeNote(each));
  if (contents.notes > notes.length) note(`There are ${contents.notes - notes.length} more like these.`);

  const members = valuesOf(peer.readFolder(id, contents.whole));
  if (path === "-") return writeToStdout(zipOf(safeFileName(file.name), members), signal);
  const failed = await writeFolder(path, members, {
    replace: force,
    signal,
    failed: ({ message }) => note(message),
  });
  // As `gnunet-download -R -o NAME.gnd` does.
  if (!intoFolder && DIRECTORY_FILE.test(output))
    await writeNewFile(output, valuesOf(peer.read(id)), force, signal);
  if (failed > 0) {
    throw new VeldtError({
      code: "file-unwritable",
      name: path,
      reason: `${failed} of its entries are missing`,
    });
  }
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
    // Reading a listing is work, and no wait for anyone.
    if (state.phase === "locating" && state.waitingOn === "listing") movedAt = Date.now();
    else if (state.phase === "locating") wait(state.waitingOn);
    if (state.phase === "asking") {
      if (state.reason === "no-room") throw new VeldtError({ code: "store-full" });
      // Running the command is consent to any size. If the store fails here, the download fails with it.
      peer.resume(id).catch(() => undefined);
    }
    if (state.phase !== "fetching") return;
    if (state.progress.doneBytes !== doneBytes) [doneBytes, movedAt] = [state.progress.doneBytes, Date.now()];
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
