import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import type { Plugin } from "vite";
import { PAGE_POLICY } from "../../src/relay/policy.ts";

const MODULE = "virtual:shell";
const PAGE = "index.html";

/** Tells the service worker which files make up the app. The page must have been built first. */
export function shellList(): Plugin {
  return {
    name: "shell-list",
    resolveId: (id) => (id === MODULE ? `\0${MODULE}` : undefined),
    load(id) {
      if (id !== `\0${MODULE}`) return undefined;
      const { root, build } = this.environment.config;
      const folder = resolve(root, build.outDir);
      const files = readdirSync(folder, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile() && !/\.(br|gz)$|^service-worker\.js$/.test(entry.name))
        .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll(sep, "/"))
        .sort()
        .map((path) => ({ path, hash: sha256(readFileSync(join(folder, path))).toString("base64") }));
      const shell = {
        version: sha256(JSON.stringify(files)).toString("hex").slice(0, 16),
        entries: readFileSync(join(folder, PAGE), "utf8").match(/assets\/[^"]+/g),
        // Whoever hosts the app may edit the page, the manifest and the icons.
        files: files
          .filter(({ path }) => path !== PAGE)
          .map(({ path, hash }) => ({ path, integrity: path.startsWith("assets/") ? `sha256-${hash}` : "" })),
      };
      return `export default ${JSON.stringify(shell)};`;
    },
  };
}

/** Puts the policy in the page, for hosts that send no header. It covers only what comes after it. */
export function pagePolicy(): Plugin {
  const meta = `<meta http-equiv="Content-Security-Policy" content="${PAGE_POLICY}" />`;
  return {
    name: "page-policy",
    apply: "build",
    transformIndexHtml: (html) => html.replace(/<meta charset.*>/, (charset) => `${charset}\n    ${meta}`),
  };
}

function sha256(content: Buffer | string): Buffer {
  return createHash("sha256").update(content).digest();
}
