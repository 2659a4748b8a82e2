import { signal } from "@preact/signals";
import { useId } from "preact/hooks";
import { foldKeyword } from "../../trust/matching/elements.ts";
import { listInterests, wordsIn } from "../../trust/matching/interests.ts";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { showNotice } from "../state/notice.ts";
import { snapshot } from "../state/peer.ts";
import { words } from "./text.ts";

/** What was typed last. It is not stored. */
export const typed = signal("");

/** The list, and what using it gives away. */
export function Keywords({ gives }: { gives: string }) {
  const [id, hintId] = [useId(), useId()];
  return (
    <>
      <div class="field">
        <label class="eyebrow" for={id}>
          {words.keywords}
        </label>
        <textarea
          id={id}
          rows={5}
          required
          autocapitalize="off"
          spellcheck={false}
          aria-describedby={hintId}
          value={typed.value}
          onInput={(event) => (typed.value = event.currentTarget.value)}
        />
        <div class="actions">
          <p class="hint" id={hintId}>
            {words.keywordsHint}
          </p>
          <Button label={words.fromLibrary} onClick={fillFromLibrary} />
        </div>
      </div>
      <Callout tone="plain" icon="alert" heading={words.learns}>
        {gives}
      </Callout>
    </>
  );
}

/** Adds to what was typed. What was fetched or published anonymously stays out. */
function fillFromLibrary(): void {
  const { publications = [], downloads = [], shares = [], searches = [] } = snapshot.value ?? {};
  const open = <T extends { anonymity?: number }>(items: T[]) => items.filter(({ anonymity }) => !anonymity);
  const listed = new Set(typed.value.split("\n").map(keywordOf));
  const found = listInterests([
    ...open(publications).flatMap(({ keywords }) => keywords),
    ...open(searches).flatMap(({ kept, query }) => (kept ? wordsIn(query) : [])),
    ...[...shares, ...open(downloads)].flatMap(({ file }) => wordsIn(file?.name ?? "")),
  ]);
  if (found === "") showNotice(words.emptyLibrary);
  const added = found.split("\n").filter((line) => !listed.has(keywordOf(line)));
  typed.value = [typed.value.trimEnd(), ...added].join("\n").trim();
}

function keywordOf(line: string): string {
  return foldKeyword(line.replace(/,.*/, ""));
}
