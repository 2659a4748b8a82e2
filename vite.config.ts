import { resolve } from "node:path";
import { defineConfig } from "vite";
import manifest from "./package.json" with { type: "json" };
import { assemblyScript } from "./scripts/vite/assemblyscript.ts";
import { declarations } from "./scripts/vite/declarations.ts";
import { patches } from "./scripts/vite/patches.ts";
import { precompress } from "./scripts/vite/precompress.ts";
import { preloadPeer } from "./scripts/vite/preload.ts";
import { pagePolicy, shellList } from "./scripts/vite/shell.ts";
import { singleCopies } from "./scripts/vite/single-copies.ts";

/** `vite build` makes the app in dist/app, with its service worker, and the command and library in dist/node. */
export default defineConfig({
  base: "./",
  plugins: [
    assemblyScript(),
    patches(),
    singleCopies(),
    pagePolicy(),
    preloadPeer(),
    shellList(),
    { ...precompress(), applyToEnvironment: ({ name }) => name === "client" },
    {
      ...declarations(["src/library/index.ts", "src/library/api.ts"]),
      applyToEnvironment: ({ name }) => name === "ssr",
    },
  ],
  worker: {
    format: "es",
    plugins: () => [assemblyScript()],
    rolldownOptions: { checks: { bundlerTimings: false } },
  },
  // The transports bring the successor of the Noise package. One of the two is enough.
  resolve: { alias: { "@libp2p/noise": "@chainsafe/libp2p-noise" } },
  build: { rolldownOptions: { checks: { bundlerTimings: false } } },
  builder: {
    async buildApp(builder) {
      for (const name of ["client", "service", "ssr"]) await builder.build(builder.environments[name]);
    },
  },
  environments: {
    client: { build: { outDir: "dist/app", chunkSizeWarningLimit: 1200, reportCompressedSize: false } },
    // A classic script, since not every browser takes a module as a service worker.
    service: {
      consumer: "client",
      build: {
        outDir: "dist/app",
        emptyOutDir: false,
        copyPublicDir: false,
        rolldownOptions: {
          input: "worker/service/main.ts",
          output: { format: "iife", entryFileNames: "service-worker.js" },
        },
      },
    },
    // Everything but the native modules is bundled, so that installing Veldt installs little else.
    ssr: {
      resolve: { noExternal: true, external: Object.keys(manifest.dependencies) },
      build: {
        outDir: "dist/node",
        target: "node20",
        emitAssets: true,
        // The licences of what is bundled ask to be passed on with it.
        license: { fileName: "licenses.md" },
        copyPublicDir: false,
        rolldownOptions: {
          input: {
            veldt: "src/cli/main.ts",
            index: "src/library/index.ts",
            "codec-node": "worker/codec-node.ts",
            "trust-node": "worker/trust-node.ts",
          },
          transform: { inject: { AbortController: resolve("src/library/abort-controller.ts") } },
          output: { entryFileNames: "[name].js", chunkFileNames: "[name]-[hash].js" },
        },
      },
    },
  },
});
