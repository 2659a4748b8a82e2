/** What is compared with what, and the aim of each. A group's rows share their measurements. */
import { MIB } from "./browsers.ts";
import { veldtDownload, veldtPublish } from "./commands.ts";
import { delayed, loopback } from "./paths.ts";
import { dataChannel, webTransport } from "./peers/bare.ts";
import { gnunetDownload, gnunetPublish } from "./peers/gnunet.ts";
import { bareStore } from "./peers/storage.ts";
import { webTorrent } from "./peers/webtorrent.ts";
import { openingLink, relayToTab, tabToTab } from "./tabs.ts";
import { browserCodec } from "./workers.ts";

const ROUND_TRIP = 100;
const far = delayed(ROUND_TRIP);

function faster(work, atLeast, ours, theirs) {
  return { work, unit: "MB/s", ours, theirs, atLeast };
}

function below(work, unit, atMost, ours) {
  return { work, unit, ours, atMost };
}

function browsers(mebibytes) {
  const [size, of] = [mebibytes * MIB, `${mebibytes} MiB`];
  const [tabs, relay] = [tabToTab(size, loopback), relayToTab(size, loopback)];
  const [torrent, channel] = [webTorrent(size), dataChannel(size, loopback)];
  return [
    faster(`Tab to tab, ${of}, from drop to stored`, 2, [tabs, "whole"], [torrent, "whole"]),
    faster(`The transfer part of that`, 0.75, [tabs, "transfer"], [channel, "transfer"]),
    faster(`Relay to tab, ${of}`, 4, [relay, "transfer"], [torrent, "transfer"]),
    below(`From drop to link, ${of}`, "s", 0.3, [tabs, "toLink"]),
    { ...below(`Longest task, tab to tab, ${of}`, "ms", 50, [tabs, "longestTask"]), always: true },
    { ...below(`Longest task, relay to tab, ${of}`, "ms", 50, [relay, "longestTask"]), always: true },
  ];
}

function distance() {
  const [short, long, at] = [32 * MIB, 128 * MIB, `${ROUND_TRIP} ms round trip`];
  return [
    faster(
      `Tab to tab, ${at}`,
      0.8,
      [tabToTab(short, far), "transfer"],
      [dataChannel(short, far), "transfer"],
    ),
    faster(
      `Relay to tab, ${at}`,
      0.8,
      [relayToTab(long, far), "transfer"],
      [webTransport(long, far), "transfer"],
    ),
  ];
}

function encoding() {
  const size = 256 * MIB;
  const [gnunet, workers] = [[gnunetPublish(size), "whole"], browserCodec(size)];
  return [
    faster("veldt publish -s -D, 256 MiB", 2, [veldtPublish(size), "whole"], gnunet),
    faster("Encoding in the browser", 1.3, [workers, "encoding"], gnunet),
    faster("Decoding in the browser", 1.3, [workers, "decoding"], gnunet),
  ];
}

function download() {
  const ours = [veldtDownload(256 * MIB), "whole"];
  return [0, 1].map((level) =>
    faster("veldt download, 256 MiB", 25, ours, [gnunetDownload(8 * MIB, level), "whole"]),
  );
}

function scaling() {
  const [small, large] = [64, 640].map((size) => ({
    ...relayToTab(size * MIB, loopback, 16 * MIB),
    name: `${size} MiB`,
  }));
  const tenfold = (work, unit, atMost, figure) => ({
    work,
    unit,
    atMost,
    ours: [large, figure],
    theirs: [small, figure],
  });
  return [
    tenfold("Relay to tab, 640 MiB", "s", 11, "transferSeconds"),
    tenfold("The largest process then", "MB", 1.25, "peak"),
    tenfold("Reloading and saving those blocks", "s", 11, "savingSeconds"),
    tenfold("Receiving 16 MiB more beside them", "s", 11, "nextSeconds"),
  ];
}

/** No aims: these say what storing costs, and what the other place for bytes would cost. */
function storage() {
  const [packs, file] = [bareStore("IndexedDB", 128 * MIB), bareStore("OPFS", 128 * MIB)];
  return ["writing", "reading"].map((work) => ({
    work: `Bare IndexedDB, ${work}`,
    unit: "CPU ms/MB",
    ours: [packs, work],
    theirs: [file, work],
  }));
}

function opening() {
  const near = openingLink(loopback);
  return [
    below("Opening a link to 1 MB, until Save", "s", 1, [near, "seconds"]),
    { work: `The same at a ${ROUND_TRIP} ms round trip`, unit: "s", ours: [openingLink(far), "seconds"] },
    below("Script for that, gzipped", "kB", 350, [near, "script"]),
  ];
}

export const GROUPS = {
  "64": () => browsers(64),
  "256": () => browsers(256),
  distance,
  encoding,
  download,
  opening,
  scaling,
  storage,
};
