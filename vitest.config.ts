import { playwright } from "@vitest/browser-playwright";
import { defineConfig, type TestProjectInlineConfiguration } from "vitest/config";
import { assemblyScript } from "./scripts/vite/assemblyscript.ts";

const MINUTE = 60_000;

/** Tests that need more than Node, by the name under which VELDT_TEST_WITHOUT leaves them out. */
const NEEDING: Record<string, string[]> = {
  gnunet: [
    "test/formats/gnunet.test.ts",
    "test/files/gnunet-folders.test.ts",
    "test/interop/**",
    "test/slow/bridge.test.ts",
  ],
  servers: ["test/relay/gateways.test.ts", "test/relay/tls.test.ts"],
  toxcore: ["test/interop/tox*.test.ts", "test/slow/tox-loss.test.ts", "test/slow/vault.test.ts"],
  namespaces: [
    "test/relay/full-disk.test.ts",
    "test/relay/gateways.test.ts",
    "test/store/full-disk.test.ts",
    "test/interop/**",
    "test/slow/bridge.test.ts",
  ],
};
const leftOut = (process.env.VELDT_TEST_WITHOUT ?? "")
  .split(",")
  .flatMap((name) => NEEDING[name.trim()] ?? []);

/** These run with those in test/slow, to keep `npm test` under twenty minutes on two cores. */
const LONG = [
  "test/cli/anonymity.test.ts",
  "test/cli/dht.test.ts",
  "test/cli/doctor.test.ts",
  "test/cli/faults.test.ts",
  "test/cli/folders.test.ts",
  "test/cli/local.test.ts",
  "test/cli/publish.test.ts",
  "test/cli/revocation.test.ts",
  "test/cli/vaults.test.ts",
  "test/cli/vouchers.test.ts",
  "test/dht/links.test.ts",
  "test/dht/network.test.ts",
  "test/files/folders.test.ts",
  "test/files/search.test.ts",
  "test/gap/line.test.ts",
  "test/gap/peers.test.ts",
  "test/interop/anonymous.test.ts",
  "test/interop/bridge.test.ts",
  "test/net/links.test.ts",
  "test/relay/gateways.test.ts",
  "test/relay/operator.test.ts",
  "test/trust/revocation-network.test.ts",
  "test/trust/vaults.test.ts",
];

const executablePath = process.env.VELDT_HEADLESS_SHELL || process.env.VELDT_CHROMIUM || undefined;

interface Suite {
  folder: string;
  also?: string[];
  exclude: string[];
  testTimeout: number;
}

/** The limits only catch hangs: they leave room for a slow, busy machine. */
const quick: Suite = {
  folder: "test",
  exclude: ["test/slow/**", "test/package/**", ...LONG, ...leftOut],
  testTimeout: (process.env.VELDT_TEST_LONG ? 120 : 3) * MINUTE,
};
const installed: Suite = { folder: "test/package", exclude: leftOut, testTimeout: 3 * MINUTE };
const slow: Suite = { folder: "test/slow", also: LONG, exclude: leftOut, testTimeout: 30 * MINUTE };

function inNode(
  name: string,
  { folder, also = [], exclude, testTimeout }: Suite,
): TestProjectInlineConfiguration {
  return {
    plugins: [assemblyScript()],
    test: {
      name,
      include: [`${folder}/**/*.test.ts`, ...also],
      exclude: [...exclude, "**/*.browser.test.ts"],
      testTimeout,
      hookTimeout: MINUTE,
    },
  };
}

function inChromium(name: string, { folder, exclude, testTimeout }: Suite): TestProjectInlineConfiguration {
  return {
    plugins: [assemblyScript()],
    optimizeDeps: {
      // Vite reloads the page, and so breaks the run, when it meets a dependency that it did not know of.
      entries: [`${folder}/**/*.browser.test.ts`, "test/**/*.worker.ts", "worker/*-browser.ts"],
      include: ["idb", "comlink", "pako", "hash-wasm"],
    },
    test: {
      name,
      include: [`${folder}/**/*.browser.test.ts`],
      exclude,
      testTimeout,
      hookTimeout: MINUTE,
      browser: {
        enabled: true,
        headless: true,
        screenshotFailures: false,
        provider: playwright({ launchOptions: { executablePath } }),
        instances: [{ browser: "chromium" }],
      },
    },
  };
}

export default defineConfig({
  test: {
    // Vitest would leave a core idle, and these tests spend much of their time waiting.
    maxWorkers: "100%",
    projects: [
      inNode("node", quick),
      inChromium("browser", quick),
      inNode("package", installed),
      inNode("slow", slow),
      inChromium("slow-browser", slow),
    ],
  },
});
