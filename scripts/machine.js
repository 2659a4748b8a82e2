// What the tests need of the machine: finding it, installing it where that is allowed, and naming what is missing.
import { spawn, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, resolve } from "node:path";

const PATH = [process.env.PATH, "/usr/sbin", "/sbin"].join(delimiter);
const root = process.getuid?.() === 0;

/** Debian's packages, by a program or a header that each brings. */
const PACKAGES = {
  chromium: "chromium",
  "chromium-headless-shell": "chromium-headless-shell",
  "firefox-esr": "firefox-esr",
  cc: "gcc",
  "/usr/include/stdio.h": "libc6-dev",
  "/usr/include/sodium.h": "libsodium-dev",
  "/usr/include/tox/tox.h": "libtoxcore-dev",
  "tox-bootstrapd": "toxcore-utils",
  ip: "iproute2",
  nft: "nftables",
  "gnunet-publish": "gnunet",
  caddy: "caddy",
  nginx: "nginx-light",
  pebble: "pebble",
};

/**
 * A network of the tests' own. WebRTC needs an interface with an address and a default route, so it gets one that
 * leads nowhere. Its IPv6 address is not checked for duplicates, or Chromium would drop its requests when it appears.
 */
const NETWORK_SETUP = `
  dad=/proc/sys/net/ipv6/conf/default/accept_dad
  [ ! -w $dad ] || echo 0 > $dad
  ip link set lo up
  ip link add test0 type veth peer name test1
  ip address add 10.77.0.1/24 dev test0
  ip link set test0 up
  ip link set test1 up
  ip route add default dev test0
  exec "$@"`;
const ISOLATE = [
  "unshare",
  ...(root ? [] : ["--map-root-user"]),
  "--net",
  "--mount",
  "sh",
  "-ec",
  NETWORK_SETUP,
  "sh",
];

function optionsFor(env, stdio = "inherit") {
  return { env: { ...process.env, PATH, ...env }, stdio, shell: process.platform === "win32" };
}

export function run([command, ...args], env = {}, stdio = undefined) {
  return spawnSync(command, args, optionsFor(env, stdio)).status === 0;
}

/** Like `run`, but others can run meanwhile. */
export function start([command, ...args], env = {}, stdio = undefined) {
  return new Promise((resolve) => {
    spawn(command, args, optionsFor(env, stdio))
      .on("error", () => resolve(false))
      .on("close", (status) => resolve(status === 0));
  });
}

function find(...names) {
  return names
    .flatMap((name) => PATH.split(delimiter).map((folder) => resolve(folder, name)))
    .find(existsSync);
}

function installPackages() {
  const missing = Object.keys(PACKAGES).filter((program) => !find(program));
  if (missing.length === 0 || !root || !find("apt-get")) return;
  const packages = missing.map((program) => PACKAGES[program]);
  console.error(`Installing ${packages.join(", ")}…`);
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  run(["apt-get", "update", "-qq"], env);
  run(["apt-get", "install", "-qq", "-y", "--no-install-recommends", ...packages], env);
}

async function findChromium() {
  const found = process.env.VELDT_CHROMIUM ?? find("chromium", "chromium-browser", "google-chrome");
  if (found) return found;
  const own = (await import("playwright")).chromium.executablePath();
  if (!existsSync(own)) run(["playwright", "install", "--no-shell", "chromium"]);
  // On Linux the download does not start without libraries that only root can install.
  const usable = process.platform === "linux" ? run([own, "--version"], {}, "ignore") : existsSync(own);
  return usable ? own : undefined;
}

/** Sets the machine up. `leftOut` maps each thing that cannot be had to a sentence about the tests that need it. */
export async function prepare() {
  installPackages();
  const chromium = await findChromium();
  const isolated = process.platform === "linux" && run([...ISOLATE, "true"], {}, "ignore");

  const leftOut = new Map();
  if (!chromium)
    leftOut.set(
      "chromium",
      "All browser tests: they need Chromium. Install it, or set VELDT_CHROMIUM to its path.",
    );
  if (!isolated || !find("nft")) {
    leftOut.set(
      "namespaces",
      "Tests with firewalls or a full disk: they need Linux namespaces, iproute2 and nftables.",
    );
  }
  if (!["tox-bootstrapd", "cc", "/usr/include/tox/tox.h"].every((name) => find(name)))
    leftOut.set(
      "toxcore",
      "The tests against toxcore: they need tox-bootstrapd, its headers and a C compiler.",
    );
  const firefox = process.env.VELDT_FIREFOX ?? find("firefox-esr", "firefox");
  if (!firefox)
    leftOut.set("firefox", "The tests in Firefox: it is not installed. Set VELDT_FIREFOX to its path.");
  if (!["caddy", "nginx", "pebble"].every((program) => find(program)))
    leftOut.set("servers", "The tests of certificates and proxies: they need Caddy, nginx and pebble.");
  if (!find("gnunet-publish")) leftOut.set("gnunet", "The comparison with GNUnet: it is not installed.");

  const env = {
    VELDT_CHROMIUM: chromium ?? "",
    // Half of what a new Chromium costs is its window, which this build has not. One that was chosen is not replaced.
    VELDT_HEADLESS_SHELL: process.env.VELDT_CHROMIUM ? "" : (find("chromium-headless-shell") ?? ""),
    VELDT_FIREFOX: firefox ?? "",
    VELDT_TEST_WITHOUT: [...leftOut.keys()].join(","),
    VELDT_ISOLATED: isolated ? "1" : "",
    // The tests start the command hundreds of times.
    NODE_COMPILE_CACHE: resolve("node_modules/.cache/node"),
    // The default is named after the user ID, and in a user namespace everyone's is root's.
    PWTEST_CACHE_DIR: resolve("node_modules/.cache/playwright"),
  };
  return {
    leftOut,
    isolated,
    runIsolated: (command, stdio) => start(isolated ? [...ISOLATE, ...command] : command, env, stdio),
  };
}
