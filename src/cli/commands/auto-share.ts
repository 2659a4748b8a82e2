import { createHash, randomUUID } from "node:crypto";
import { readFile, realpath } from "node:fs/promises";
import { basename, isAbsolute, join, relative, resolve, sep } from "node:path";
import { watch } from "chokidar";
import { sleep } from "../../async/abort.ts";
import { MINUTE, systemClock } from "../../async/clock.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import type { PublicationRecord } from "../../files/publish/records.ts";
import { parseMetadataConf } from "../../formats/metadata-conf.ts";
import { Table } from "../../store/table.ts";
import { UsageError, type CommonOptions, type TermOptions } from "../arguments.ts";
import { AutoSharer, PASSED_OVER, SETTLING_TIME } from "../auto-sharer.ts";
import { relayOf, withIdleNetwork, withPeer } from "../client.ts";
import { codeOf, faultOf, isFolder } from "../files.ts";
import { withHome, type Home } from "../home.ts";
import { publishingIn, sweepDrafts } from "../publishing.ts";
import { note, result } from "../terminal.ts";
import { withCodec } from "../threads.ts";

/** Network drives send no events, and any watcher can miss one. */
const RESCAN_PERIOD = MINUTE;

interface Options extends CommonOptions, TermOptions {
  metadata?: string;
  forget?: string[];
}

function folderTable({ store }: Home): Table<{ path: string }> {
  return new Table(store, "shared-folder");
}

export function run(signal: AbortSignal, added: string[], options: Options): Promise<void> {
  const relay = options.relay ? relayOf(options.relay) : undefined;
  return withHome(options.home, async (home) => {
    const settings = new Table<{ path: string }>(home.store, "settings");
    const named =
      options.metadata === undefined ? await settings.get("metadata") : { path: resolve(options.metadata) };
    const readConf = () =>
      readDescriptions(named?.path ?? join(home.path, "metadata.conf"), named !== undefined);
    await readConf();
    await chooseFolders(home, added, options.forget ?? []);
    if (named) await settings.put("metadata", named);

    const release = await home.locks.tryAcquire("auto-share");
    if (!release) return note("auto-share is running in this home already, and will take up the change.");
    const work = () => shareForever(home, readConf, options, signal);
    const served = async () => {
      if (!relay)
        return (
          note("With no relay named, the files are served by any other peer that runs in this home."),
          work()
        );
      return withIdleNetwork(relay, async (network) => {
        await network.remember(home.store);
        return withPeer(home, network, `serve-${randomUUID()}`, signal, work);
      });
    };
    await served()
      .catch((error: unknown) => {
        if (!signal.aborted) throw error;
      })
      .finally(release);
  });
}

async function chooseFolders(home: Home, added: string[], forgotten: string[]): Promise<void> {
  const table = folderTable(home);
  const keyOf = (path: string) => createHash("sha256").update(path).digest("hex");
  for (const given of added) {
    if (!(await isFolder(given)))
      throw new VeldtError({ code: "file-unreadable", name: given, reason: "it is not a folder" });
    const inside = relative(await realpath(given), await realpath(home.path));
    if (!isAbsolute(inside) && inside.split(sep).every((name) => name !== ".." && !PASSED_OVER.test(name)))
      throw new UsageError(`${given} holds Veldt's home, and with it your keys. Share another folder.`);
  }
  for (const path of added.map((given) => resolve(given))) await table.put(keyOf(path), { path });
  for (const path of forgotten.map((given) => resolve(given))) {
    if (!(await table.get(keyOf(path)))) throw new VeldtError({ code: "not-published", name: path });
    await table.delete(keyOf(path));
  }
  if (forgotten.length === 0 && (await table.list()).length === 0)
    throw new UsageError("Name a folder to share.");
}

async function readDescriptions(path: string, required: boolean) {
  const bytes = await readFile(path).catch((cause: unknown) => {
    if (!required && codeOf(cause) === "ENOENT") return new Uint8Array();
    throw new VeldtError({ code: "file-unreadable", name: path, reason: faultOf(cause) }, { cause });
  });
  return parseMetadataConf(bytes);
}

function shareForever(
  home: Home,
  readConf: () => ReturnType<typeof readDescriptions>,
  options: Options,
  signal: AbortSignal,
): Promise<void> {
  const tell =
    (event: string, label: string) =>
    ({ origin, content }: PublicationRecord) =>
      result(options, `${label} ${origin?.path ?? ""} ${content?.uri ?? ""}`, {
        event,
        path: origin?.path,
        uri: content?.uri,
      });

  return withCodec(async (codec) => {
    const parts = publishingIn(home, codec);
    await sweepDrafts(home, parts);
    const sharer = new AutoSharer(parts, options, {
      published: tell("published", "Published"),
      withdrawn: tell("withdrawn", "Withdrew"),
    });
    let [folders, touched, settings, scannedAt] = [new Array<string>(), new Set<string>(), "", 0];
    const ignored = (path: string) => !folders.includes(path) && PASSED_OVER.test(basename(path));
    const watcher = watch([], { ignoreInitial: true, followSymlinks: false, ignored })
      .on("error", (error) => note(`Changes will be noticed late: ${reasonOf(error)}.`))
      .on("all", (_, path) => {
        for (const folder of folders.filter((each) => path.startsWith(join(each, sep))))
          touched.add(join(folder, relative(folder, path).split(sep)[0] ?? ""));
      });

    try {
      for (let complaint = ""; ; await sleep(systemClock, SETTLING_TIME / 4, signal)) {
        const before = folders;
        folders = (await folderTable(home).list()).map(({ path }) => path);
        watcher.unwatch(before.filter((each) => !folders.includes(each)));
        for (const folder of folders.filter((each) => !before.includes(each))) {
          watcher.add(folder);
          note(`Sharing ${folder}`);
        }
        // A slip in an editor must not strip the files of their keywords.
        sharer.descriptions = await readConf().catch((error: unknown) => {
          if (complaint !== (complaint = reasonOf(error)))
            note(`${complaint}. The last good version stays in use.`);
          return sharer.descriptions;
        });

        const now = JSON.stringify([folders, [...sharer.descriptions]]);
        const everything = now !== settings || Date.now() - scannedAt > RESCAN_PERIOD;
        const only = new Set([...touched, ...sharer.unsettled]);
        [touched, settings, scannedAt] = [new Set(), now, everything ? Date.now() : scannedAt];
        if (everything || only.size > 0)
          await sharer.reconcile(folders, everything ? undefined : only, signal);
        if (folders.length === 0) return;
      }
    } finally {
      await watcher.close();
    }
  });
}
