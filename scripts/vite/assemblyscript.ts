import { readFile } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import type { Plugin } from "vite";

const QUERY = /\?assemblyscript$/;

/** Kernels allocate nothing, so they need no runtime and import nothing. */
const FLAGS = ["-O3", "--noAssert", "--runtime", "stub", "--use", "abort=", "--enable", "simd"];

/**
 * Makes `import binary from "./kernel.ts?assemblyscript"` give the compiled WebAssembly. The bytes are inlined,
 * so that pages, workers and Node all load them the same way. A build must also list this in `worker.plugins`.
 */
export function assemblyScript(): Plugin {
  return {
    name: "assemblyscript",
    enforce: "pre",
    load: {
      filter: { id: QUERY },
      async handler(id) {
        const binary = await compile(id.replace(QUERY, ""), (source) => this.addWatchFile(source));
        const base64 = Buffer.from(binary).toString("base64");
        return `export default Uint8Array.from(atob("${base64}"), (byte) => byte.charCodeAt(0));`;
      },
    },
  };
}

async function compile(entry: string, onSource: (path: string) => void): Promise<Uint8Array> {
  // The compiler takes a second to load, which a run that imports no kernel is spared.
  const { main } = await import("assemblyscript/asc");
  let binary: Uint8Array | undefined;
  const { error, stderr } = await main(
    [basename(entry), "--baseDir", dirname(entry), "--outFile", "kernel.wasm", ...FLAGS],
    {
      async readFile(name, directory) {
        const path = resolve(directory, name);
        // The compiler probes for files that need not exist.
        const source = await readFile(path, "utf8").catch(() => null);
        if (source !== null) onSource(path);
        return source;
      },
      writeFile(_name, contents) {
        if (typeof contents !== "string") binary = contents;
      },
    },
  );
  if (error || !binary) throw new Error(`Cannot compile ${entry}:\n${stderr.toString()}`, { cause: error });
  return binary;
}
