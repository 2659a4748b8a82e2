import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Each folder of src/ may import only from those before it. */
const LAYERS = [
  "errors",
  "async",
  "bytes",
  "crypto",
  "formats",
  "store",
  "net",
  "dht",
  "files",
  "tox",
  "trust",
  "peer",
  "app",
  "relay",
  "cli",
  "library",
];
const PLATFORM_LAYERS = ["app", "relay", "cli", "library"];

const layerRules = LAYERS.map((layer, index) => {
  const later = LAYERS.slice(index + 1).map((name) => `../**/${name}/**`);
  const shared = !PLATFORM_LAYERS.includes(layer);
  const patterns = [
    ...(later.length > 0
      ? [{ group: later, message: "Imports point up the list of layers, never down." }]
      : []),
    ...(shared || layer === "app"
      ? [{ group: ["node:*"], message: "This code also runs in browsers." }]
      : []),
  ];
  const platformGlobals = [
    "window",
    "document",
    "navigator",
    "location",
    "localStorage",
    "process",
    "Buffer",
  ];
  return {
    files: [`src/${layer}/**`],
    rules: {
      "no-restricted-imports": ["error", { patterns }],
      "no-restricted-globals": ["error", ...(shared ? platformGlobals : [])],
    },
  };
});

export default defineConfig(
  globalIgnores(["dist", "test-results"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ["src/**/*.{ts,tsx}", "worker/**/*.ts"],
    ignores: ["worker/kernels/**"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    },
  },
  layerRules,
);
