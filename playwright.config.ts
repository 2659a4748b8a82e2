import { defineConfig } from "@playwright/test";

/** A test that needs something of the machine is tagged with its name, as in `@namespaces`. */
const leftOut = (process.env.VELDT_TEST_WITHOUT ?? "").split(",").filter(Boolean);

/** Without a namespace there may be no interface but loopback, which Chromium keeps from WebRTC. */
export const LOOPBACK_FLAGS = process.env.VELDT_TEST_WITHOUT?.includes("namespaces")
  ? ["--allow-loopback-in-peer-connection", "--use-fake-ui-for-media-stream"]
  : [];

const executablePath = process.env.VELDT_HEADLESS_SHELL || process.env.VELDT_CHROMIUM || undefined;

export default defineConfig({
  testDir: "e2e",
  // Tests set firewall rules for the whole network, and each runs several browsers.
  workers: 1,
  retries: 0,
  forbidOnly: true,
  // The limits only catch hangs: they leave room for a slow, busy machine.
  timeout: 300_000,
  expect: { timeout: 90_000 },
  grepInvert: leftOut.map((name) => new RegExp(`@${name}\\b`)),
  use: { launchOptions: { executablePath, args: LOOPBACK_FLAGS } },
  reporter: "list",
});
