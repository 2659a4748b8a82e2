import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import type { Plugin } from "vite";

/** Writes a `.d.ts` for each of `sources`, whose exports have to state their types and may name no other file's. */
export function declarations(sources: string[]): Plugin {
  return {
    name: "declarations",
    async generateBundle() {
      const { default: ts } = await import("typescript");
      for (const fileName of sources) {
        const options = { fileName, reportDiagnostics: true };
        const { outputText, diagnostics } = ts.transpileDeclaration(
          await readFile(fileName, "utf8"),
          options,
        );
        for (const { messageText } of diagnostics ?? [])
          this.error(`${fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
        // Imports that are there for their effect say nothing about types.
        const source = outputText.replace(/^import ".*";\r?\n/gm, "").replaceAll('.ts";', '.js";');
        this.emitFile({ type: "asset", fileName: basename(fileName).replace(/\.ts$/, ".d.ts"), source });
      }
    },
  };
}
