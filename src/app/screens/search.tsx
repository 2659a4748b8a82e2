import { signal } from "@preact/signals";
import type { SearchView } from "../../peer/api.ts";
import { LevelSelect } from "../anonymity/level.tsx";
import { Button } from "../parts/button.tsx";
import { Page, Section } from "../parts/page.tsx";
import { PasteForm } from "../parts/paste-form.tsx";
import { Results } from "../search/results.tsx";
import { command, peer, snapshot } from "../state/peer.ts";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";

const words = text.search;
/** Not in the address, which would put the keywords into the browser's history. */
const openId = signal<string>();

export function Search() {
  const searches = snapshot.value?.searches ?? [];
  const open = searches.find(({ id }) => id === openId.value);
  const others = searches.filter((search) => search.kept && search !== open);
  const start = async (query: string) => {
    openId.value = await (await peer()).search(query);
  };
  return (
    <Page heading={words.heading} lead={words.lead}>
      <div class="card panel" role="search">
        <PasteForm
          key={open?.query}
          label={words.label}
          placeholder={words.placeholder}
          action={words.action}
          submit={start}
          words={open?.query ?? ""}
          hint={words.syntax}
        />
        <LevelSelect />
      </div>
      {open ? (
        <Results key={open.id} {...open} />
      ) : (
        <div class="empty">
          <p>{words.empty}</p>
          <a class="button secondary" href={FRAGMENTS.publish}>
            {words.publish}
          </a>
        </div>
      )}
      {others.length > 0 && (
        <Section heading={words.kept}>
          <ul class="card rows" aria-label={words.kept}>
            {others.map((search) => (
              <KeptSearch key={search.id} {...search} />
            ))}
          </ul>
        </Section>
      )}
    </Page>
  );
}

function KeptSearch({ id, query, results }: SearchView) {
  return (
    <li class="row with-actions">
      <span class="row-text">
        <strong id={id}>{query}</strong>
        <span class="hint">{words.tally(results.length)}</span>
      </span>
      <div class="actions">
        <Button label={text.actions.open} describedBy={id} onClick={() => (openId.value = id)} />
        <Button kind="quiet" label={words.stop} describedBy={id} onClick={() => command("remove", id)} />
      </div>
    </li>
  );
}
