/** The samples of each release, in the folder of its number: how they are packed, and the time that they live in. */
import { cp, mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";

export const RELEASES = (await readdir(import.meta.dirname)).filter((name) => /^\d+$/.test(name));

/** Links name their relay, so it is always at this port, which no system hands out by itself. */
export const PORT = "17480";

/** An indexed file is known by its absolute path. This one is in whichever folder the relay runs in, on Linux. */
export const HERE = "/proc/self/cwd";

/** Copies the samples of a release into `folder`, ready for use. Resolves with what its `samples.json` says of them. */
export async function unpack(release, folder) {
  await cp(join(import.meta.dirname, release), folder, { recursive: true });
  for (const name of await readdir(folder, { recursive: true })) {
    if (!name.endsWith(".gz")) continue;
    const path = join(folder, name);
    await writeFile(path.slice(0, -".gz".length), gunzipSync(await readFile(path)));
    await rm(path);
  }
  return JSON.parse(await readFile(join(folder, "samples.json"), "utf8"));
}

/** Of a home that no command is using. LMDB makes its lock file anew. */
export async function packHome(home, to) {
  await mkdir(join(to, "store"), { recursive: true });
  await writeFile(join(to, "store/data.mdb.gz"), gzipSync(await readFile(join(home, "store/data.mdb"))));
}

/**
 * Sets the date to `moment` from now on: `script` in a page, and `env` in a command. Copies, vouchers and HELLOs all
 * expire, so samples are written at a date that is long past, and opened a little after it.
 */
export function clockAt(moment) {
  const script = `{
    const real = Date.now;
    Date.now = () => real() + ${moment - Date.now()};
    globalThis.Date = new Proxy(Date, {
      construct: (target, args, heir) => Reflect.construct(target, args.length > 0 ? args : [Date.now()], heir),
    });
  }`;
  const module = `data:text/javascript;base64,${Buffer.from(script).toString("base64")}`;
  return { script, env: { NODE_OPTIONS: `--import=${module}` } };
}
