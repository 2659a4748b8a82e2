import { useSignal, type Signal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { coverage, covers, union, without } from "../../files/selection.ts";
import type { FolderContents, FolderRow, Range, Selection } from "../../peer/api.ts";
import { Icon } from "../parts/icon.tsx";
import { text } from "../text.ts";
import { useAnswer } from "./answer.ts";

/** Only the rows in view, and this many on either side, are in the document. The spare ones let Tab move on. */
const SPARE_ROWS = 8;
/** As many as the style sheet shows at once. */
const ROWS_IN_VIEW = 8;

interface Props {
  id: string;
  name: string;
  contents: FolderContents;
  picked: Signal<Selection>;
}

/** A folder on the way to the one that is shown, and the row at which it was left. */
interface Step extends Pick<FolderRow, "id" | "name" | "range"> {
  firstRow: number;
}

export function FolderBrowser({ id, name, contents, picked }: Props) {
  const { whole, fetched } = contents;
  const trail = useSignal<Step[]>([
    { id: 0, name: text.fileName(name), range: whole[0] as Range, firstRow: 0 },
  ]);
  const asked = trail.value;
  // The way there and the rows change together, so a row never appears under the wrong heading.
  const shown = useAnswer(
    async (api) => ({ steps: asked, rows: await api.browse(id, asked.at(-1)?.id) }),
    [id, asked],
  );
  const firstRow = useSignal(0);
  const viewport = useRef<HTMLDivElement>(null);
  const { steps = asked, rows } = shown ?? {};
  const current = steps.at(-1) as Step;
  const rowHeight = (element: HTMLElement) => element.scrollHeight / (rows?.length || 1);

  useLayoutEffect(() => {
    firstRow.value = current.firstRow;
    if (viewport.current) viewport.current.scrollTop = current.firstRow * rowHeight(viewport.current);
  }, [shown]);

  const enter = (row: FolderRow) =>
    (trail.value = [
      ...steps.slice(0, -1),
      { ...current, firstRow: firstRow.value },
      { ...row, firstRow: 0 },
    ]);
  const start = Math.max(0, firstRow.value - SPARE_ROWS);
  const partial = fetched.length > 0 && !covers(fetched, whole);

  return (
    <section class="folder-browser" aria-label={text.folder.contents} tabIndex={-1}>
      <header class="entry">
        <Tick label={text.folder.pickAll} range={current.range} picked={picked} />
        <Trail steps={steps} back={(depth) => (trail.value = steps.slice(0, depth + 1))} />
      </header>
      <div
        ref={viewport}
        class="entries"
        onScroll={({ currentTarget }) =>
          (firstRow.value = Math.floor(currentTarget.scrollTop / rowHeight(currentTarget)))
        }
      >
        {rows?.length ? (
          <ul style={{ "--rows": rows.length, "--start": start }}>
            {rows.slice(start, firstRow.value + ROWS_IN_VIEW + SPARE_ROWS).map((row, index) => (
              <li key={row.id} class="entry" aria-posinset={start + index + 1} aria-setsize={rows.length}>
                <Tick
                  label={text.folder.pick(row.name)}
                  range={row.range}
                  picked={picked}
                  id={`${id}-${row.id}`}
                />
                <Entry
                  row={row}
                  tickId={`${id}-${row.id}`}
                  here={partial && coverage(fetched, row.range) === "all"}
                  enter={() => enter(row)}
                />
              </li>
            ))}
          </ul>
        ) : (
          <p class="hint">{rows ? text.folder.empty : text.folder.listing}</p>
        )}
      </div>
    </section>
  );
}

function Trail({ steps, back }: { steps: Step[]; back: (depth: number) => void }) {
  return (
    <nav class="trail" aria-label={text.folder.location}>
      {steps.map(({ id, name }, depth) =>
        depth === steps.length - 1 ? (
          <bdi key={id} aria-current="location">
            {name}
          </bdi>
        ) : (
          <button key={id} type="button" onClick={() => back(depth)}>
            <bdi>{name}</bdi>
            <Icon name="chevron" />
          </button>
        ),
      )}
    </nav>
  );
}

function Tick({
  id,
  label,
  range,
  picked,
}: {
  id?: string;
  label: string;
  range: Range;
  picked: Signal<Selection>;
}) {
  const share = coverage(picked.value, range);
  const toggle = () =>
    (picked.value = share === "all" ? without(picked.value, range) : union(picked.value, [range]));
  return (
    <label class="tick">
      <input
        id={id}
        type="checkbox"
        aria-label={label}
        checked={share === "all"}
        indeterminate={share === "some"}
        onChange={toggle}
      />
    </label>
  );
}

function Entry({
  row,
  tickId,
  here,
  enter,
}: {
  row: FolderRow;
  tickId: string;
  here: boolean;
  enter: () => void;
}) {
  const { name, original, folder, files, size } = row;
  // The extension is what says most about a stranger's file, so it is the last thing to be cut off.
  const end = folder ? -1 : name.search(/(?<=.)\.[a-z0-9]{1,8}$/i);
  const amount = folder ? (files > 0 ? text.folder.totals(row) : text.folder.emptyShort) : text.size(size);
  const content = (
    <>
      <Icon name={folder ? "folder" : "file"} />
      <span class="entry-text">
        <span class="entry-name" title={name} dir="ltr">
          <bdi>{end < 0 ? name : name.slice(0, end)}</bdi>
          {end >= 0 && <span>{name.slice(end)}</span>}
        </span>
        <span class="hint">
          {[amount, here && text.folder.here, original !== undefined && text.folder.renamed(original)]
            .filter(Boolean)
            .join(" · ")}
        </span>
      </span>
    </>
  );
  return folder ? (
    <button type="button" class="entry-body" onClick={enter}>
      {content}
      <Icon name="chevron" />
    </button>
  ) : (
    <label class="entry-body" for={tickId}>
      {content}
    </label>
  );
}
