// WebTorrent is no dependency of Veldt. Its browser build is fetched once, before the benchmark leaves the network.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";

const VERSION = "2.8.5";
const FOLDER = resolve(`node_modules/.cache/webtorrent-${VERSION}`);
const MEMBER = "package/dist/webtorrent.min.js";
export const WEBTORRENT_SCRIPT = join(FOLDER, MEMBER);

if (import.meta.main && !existsSync(WEBTORRENT_SCRIPT)) {
  mkdirSync(FOLDER, { recursive: true });
  execFileSync("npm", ["pack", "--silent", `webtorrent@${VERSION}`], { cwd: FOLDER });
  execFileSync("tar", ["-xzf", `webtorrent-${VERSION}.tgz`, MEMBER], { cwd: FOLDER });
}
