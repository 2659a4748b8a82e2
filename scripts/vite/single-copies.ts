import type { Plugin } from "vite";
import lock from "../../package-lock.json" with { type: "json" };

const NESTING = "node_modules/";

/** From the folder of each package that npm has installed more than once, to that of its first copy. */
function laterCopies(): Map<string, string> {
  const first = new Map<string, string>();
  const later = new Map<string, string>();
  for (const [folder, { version }] of Object.entries<{ version?: string }>(lock.packages)) {
    const release = `${folder.split(NESTING).at(-1) ?? ""}@${version ?? ""}`;
    const original = first.get(release);
    if (original) later.set(folder, original);
    else first.set(release, folder);
  }
  return later;
}

/** Bundles each version of a package once. npm installs one that it cannot hoist anew for everything that needs it. */
export function singleCopies(): Plugin {
  const copies = laterCopies();
  return {
    name: "single-copies",
    apply: "build",
    enforce: "pre",
    applyToEnvironment: ({ name }) => name === "client",
    resolveId: {
      filter: { id: /^[@a-z]/ },
      async handler(source, importer, options) {
        const resolved = await this.resolve(source, importer, options);
        const folder = resolved && /(node_modules\/(@[^/]+\/)?[^/]+\/)+/.exec(resolved.id)?.[0].slice(0, -1);
        const original = folder && copies.get(folder);
        return original ? { ...resolved, id: resolved.id.replace(folder, original) } : resolved;
      },
    },
  };
}
