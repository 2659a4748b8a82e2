import type { Plugin } from "vite";

const PEER = "src/app/start.ts";
const WORKER = /^assets\/[\w-]+-browser-[\w-]+\.js$/;

/**
 * Names in the page all the scripts that opening a link needs. Left to itself, a browser would learn of the peer's
 * from the first script, and of the workers' from the peer's, a round trip later each time.
 */
export function preloadPeer(): Plugin {
  return {
    name: "preload-peer",
    apply: "build",
    transformIndexHtml: {
      order: "post",
      handler(html, { bundle = {} }) {
        const chunks = Object.values(bundle).filter((output) => output.type === "chunk");
        const peer = chunks.find(({ moduleIds }) => moduleIds.some((id) => id.endsWith(PEER)));
        if (!peer) throw new Error(`${PEER} is in no script`);
        const needed = new Set([peer.fileName]);
        for (const name of needed)
          for (const next of chunks.find(({ fileName }) => fileName === name)?.imports ?? [])
            needed.add(next);
        const workers = Object.keys(bundle).filter((name) => WORKER.test(name));
        return [...needed, ...workers]
          .filter((name) => !html.includes(name))
          .map((name) => ({
            tag: "link",
            attrs: { rel: "modulepreload", crossorigin: true, fetchpriority: "low", href: `./${name}` },
            injectTo: "head",
          }));
      },
    },
  };
}
