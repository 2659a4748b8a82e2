/**
 * A level 1 download of 16 MiB, from the command's start to its end: Veldt through a line of five peers and between
 * two, and Debian's GNUnet between two. Each run has a new file, so no cache helps.
 *
 *   npm run bench:anonymous
 */
import { Command } from "../e2e/support/command.ts";
import { hashOf } from "../e2e/support/files.ts";
import { Internet, INTERNET_ADDRESS } from "../e2e/support/hosts.ts";
import { Lab } from "../e2e/support/lab.ts";
import { parseHelloUrl } from "../src/formats/hello.ts";
import { peerOf } from "../src/net/addresses.ts";
import { gnunetPair } from "../test/interop/gnunet-fs.ts";

const SIZE = 16 * 1024 * 1024;
const RUNS = Number(process.env.RUNS ?? 3);

/** The downloader is on a host of its own, from which only the first relay can be reached. The last one publishes. */
async function veldtLine(lab, host, peers) {
  const relays = [await lab.relay("--host", INTERNET_ADDRESS)];
  while (relays.length < peers - 1) {
    const far = await Promise.all(relays.slice(0, -1).map(async (relay) => (await relay.hellos())[0]));
    const blocks = far.flatMap((hello) => ["--block", peerOf(parseHelloUrl(hello)).toString()]);
    relays.push(await lab.relay("--peer", relays.at(-1).url, ...blocks));
  }
  return async (file) => {
    const uri = await new Command([
      "publish",
      "-D",
      "-a",
      "1",
      file.path,
      "--home",
      relays.at(-1).home,
    ]).output();
    const [path, home] = [`${lab.folder()}/copy`, lab.folder()];
    const flags = ["-a", "1", "-o", path, "--relay", relays[0].url, "--home", home];
    return () => new Command(["download", uri, ...flags], host.prefix).output().then(() => path);
  };
}

/** A new pair for each file, since a second download on one pair has stalled for minutes. */
function gnunetTwo(lab) {
  return async (file) => {
    const [publisher, downloader] = await gnunetPair(lab.defer);
    const uri = await publisher.publish(file.path, "-a", "1");
    const stop = () => Promise.all([publisher.stop(), downloader.stop()]);
    return Object.assign(() => downloader.download(uri, "copy", "-a", "1"), { stop });
  };
}

const lab = new Lab();
try {
  const host = await new Internet(lab.defer).home();
  const contestants = {
    "Veldt, a line of five": await veldtLine(lab, host, 5),
    "Veldt, two peers": await veldtLine(lab, host, 2),
    "GNUnet, two peers": gnunetTwo(lab),
  };
  const seconds = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
  for (let run = 0; run < RUNS; run++) {
    for (const [name, prepare] of Object.entries(contestants)) {
      const file = await lab.file(SIZE);
      const download = await prepare(file);
      const start = performance.now();
      const path = await download();
      seconds[name].push((performance.now() - start) / 1000);
      await download.stop?.();
      if ((await hashOf(path)) !== file.hash) throw new Error(`${name}: the copy differs`);
      console.error(`${name}: ${seconds[name].at(-1).toFixed(1)} s`);
    }
  }
  const row = (times) => {
    const median = times.sort((a, b) => a - b)[times.length >> 1];
    const figures = { median, least: times[0], most: times.at(-1), "MB/s": SIZE / 1e6 / median };
    return Object.fromEntries(
      Object.entries(figures).map(([name, value]) => [name, Number(value.toFixed(2))]),
    );
  };
  console.log("Seconds for 16 MiB at level 1:");
  console.table(Object.fromEntries(Object.entries(seconds).map(([name, times]) => [name, row(times)])));
} finally {
  await lab.close();
}
