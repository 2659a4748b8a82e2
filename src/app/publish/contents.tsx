import { useMemo } from "preact/hooks";
import { isSourceFolder, type SourceFolder } from "../../files/source-file.ts";
import { text } from "../text.ts";

const words = text.publish;
const MAX_SHOWN = 500;

/** The names that a folder makes public. Hidden ones come first, since they are the ones that get there unnoticed. */
export function Contents({ folder }: { folder: SourceFolder }) {
  const { paths, hidden } = useMemo(() => survey(folder), [folder]);
  return (
    <details>
      <summary class="hint">{words.contents(paths.length, hidden)}</summary>
      <ul class="hint contents" tabIndex={0}>
        {paths.slice(0, MAX_SHOWN).map((path, index) => (
          <li key={index} class={index < hidden ? "hidden-entry" : undefined}>
            <bdi>{text.stranger(path)}</bdi>
          </li>
        ))}
        {paths.length > MAX_SHOWN && <li>{words.moreContents(paths.length - MAX_SHOWN)}</li>}
      </ul>
    </details>
  );
}

function survey(folder: SourceFolder): { paths: string[]; hidden: number } {
  const [hidden, plain] = [new Array<string>(), new Array<string>()];
  const visit = ({ entries }: SourceFolder, prefix: string) => {
    for (const entry of entries) {
      const path = prefix + entry.name + (isSourceFolder(entry) ? "/" : "");
      (entry.name.startsWith(".") ? hidden : plain).push(path);
      if (isSourceFolder(entry)) visit(entry, path);
    }
  };
  visit(folder, "");
  return { paths: [...hidden.sort(), ...plain.sort()], hidden: hidden.length };
}
