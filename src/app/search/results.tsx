import { useSignal } from "@preact/signals";
import { safeFileName } from "../../files/names.ts";
import { DIRECTORY_TYPE } from "../../formats/directory.ts";
import type { SearchView } from "../../peer/api.ts";
import { LevelNote } from "../anonymity/level.tsx";
import { anonymous } from "../anonymity/text.ts";
import { Button } from "../parts/button.tsx";
import { Choice } from "../parts/choice.tsx";
import { Section } from "../parts/page.tsx";
import { saveBytes } from "../save/blob.ts";
import { showError } from "../state/notice.ts";
import { keep, peer } from "../state/peer.ts";
import { text } from "../text.ts";
import { ListingRow } from "./listing-row.tsx";

const words = text.search;
const PAGE = 30;
const AVAILABILITY = { ...words.availability, unchecked: anonymous.unchecked };
const TONES = {
  unchecked: "plain",
  checking: "waiting",
  available: "good",
  unavailable: "plain",
  withdrawn: "plain",
} as const;

export function Results({ id, query, kept, results, anonymity, waitingOn }: SearchView) {
  const shown = useSignal(PAGE);

  async function save(): Promise<void> {
    const directory = await (await peer()).resultsAsDirectory(id);
    saveBytes(safeFileName(`${query.replaceAll('"', "")}.gnd`), directory, DIRECTORY_TYPE);
  }

  return (
    <Section heading={words.results}>
      <div class="stack close">
        <p class="hint inset" role="status">
          {waitingOn && results.length === 0 ? text.stage(waitingOn) : words.found(results.length)}
        </p>
        <LevelNote level={anonymity} />
        {results.length > 0 && (
          <ul class="card rows" aria-label={words.results}>
            {results.slice(0, shown.value).map((result) => (
              <ListingRow
                key={result.uri}
                listing={result}
                anonymity={anonymity}
                standing={{
                  tone: TONES[result.availability],
                  label: AVAILABILITY[result.availability],
                }}
              />
            ))}
          </ul>
        )}
        {results.length > shown.value && <Button label={words.more} onClick={() => (shown.value += PAGE)} />}
        <div class="actions spread inset">
          <Choice label={words.keep} checked={kept} onChange={(checked) => keep(id, checked)} />
          {results.length > 0 && (
            <Button kind="quiet" icon="download" label={words.save} onClick={() => save().catch(showError)} />
          )}
        </div>
      </div>
    </Section>
  );
}
