import { useSignal } from "@preact/signals";
import type { TargetedSubmitEvent } from "preact";
import { useId } from "preact/hooks";
import { DAY } from "../../async/clock.ts";
import { problemOf } from "../../errors/error.ts";
import { DEFAULT_TERMS } from "../../files/publish/views.ts";
import { isSourceFolder, type Source } from "../../files/source-file.ts";
import { formatKeywordLine, parseKeywordLine } from "../../formats/keywords.ts";
import { findText, MetaType, textItem, type Description } from "../../formats/metadata.ts";
import type { Problem, PublishOptions } from "../../peer/api.ts";
import { LevelSelect } from "../anonymity/level.tsx";
import { MigrationSelect } from "../anonymity/migration.tsx";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { Choice } from "../parts/choice.tsx";
import { Icon } from "../parts/icon.tsx";
import { thumbnailUrl } from "../search/listing-row.tsx";
import { KeepSelect } from "../send/keep-select.tsx";
import { KEEP_MS, keepChoice } from "../state/keep.ts";
import { peer, snapshot } from "../state/peer.ts";
import { text } from "../text.ts";
import { Contents } from "./contents.tsx";
import { draft } from "./draft.ts";

const words = text.publish;
const LIFETIMES = { day: DAY, week: 7 * DAY, month: 30 * DAY, year: 365 * DAY };
type FieldName = keyof typeof words.fields;
const ALWAYS_ASKED: FieldName[] = ["filename", "title", "description"];

/** What is published is read from the form's fields, so nothing that was not shown can go with it. */
export function PublishForm({ source, suggested }: { source: Source; suggested: Description }) {
  const folder = isSourceFolder(source);
  const picture = thumbnailUrl(suggested.metadata);
  const [withThumbnail, listMembers, problem] = [useSignal(true), useSignal(true), useSignal<Problem>()];
  const anonymity = snapshot.value?.limits.anonymity ?? 0;
  const channelsId = useId();
  const valueOf = (name: FieldName) => findText(suggested.metadata, MetaType[name]);
  const fields = (Object.keys(words.fields) as FieldName[]).filter(
    (name) => ALWAYS_ASKED.includes(name) || valueOf(name),
  );

  function read(form: FormData): PublishOptions {
    const typed = (name: string) => (form.get(name) as string).trim();
    const texts = fields.flatMap((name) =>
      typed(name) ? textItem(MetaType[name], typed(name) + (name === "filename" && folder ? "/" : "")) : [],
    );
    const thumbnail = suggested.metadata.filter(
      ({ type }) => type === MetaType.thumbnail && withThumbnail.value,
    );
    return {
      metadata: [...texts, ...thumbnail],
      keywords: parseKeywordLine(typed("keywords")),
      listMembers: listMembers.value,
      channel: typed("channel") ? { name: typed("channel") } : undefined,
      lifetime: Number(typed("lifetime")),
      replication: Number(typed("replication")),
      priority: Number(typed("priority")),
      keepFor: KEEP_MS[keepChoice.value],
      anonymity,
    };
  }

  async function submit(event: TargetedSubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    try {
      const options = read(new FormData(event.currentTarget));
      draft.value = { phase: "submitted", id: await (await peer()).publish(source, options) };
    } catch (error) {
      problem.value = problemOf(error);
    }
  }

  return (
    <form class="card panel" onSubmit={(event) => void submit(event)}>
      <h2>{words.details}</h2>
      <div class="fields">
        {fields.map((name) => (
          <Field
            key={name}
            name={name}
            label={words.fields[name]}
            defaultValue={valueOf(name)}
            required={name === "filename"}
          />
        ))}
      </div>
      {picture && (
        <div class="actions">
          <img class="thumbnail" src={picture} alt="" />
          <Choice
            label={words.thumbnail}
            checked={withThumbnail.value}
            onChange={(checked) => (withThumbnail.value = checked)}
          />
        </div>
      )}
      <Field
        name="keywords"
        label={words.keywords}
        hint={words.keywordsHint}
        defaultValue={formatKeywordLine(suggested.keywords)}
        lines={2}
      />
      {folder && <Contents folder={source} />}
      {folder && (
        <Choice
          label={words.members}
          checked={listMembers.value}
          onChange={(checked) => (listMembers.value = checked)}
        />
      )}
      <Field name="channel" label={words.channel} hint={words.channelHint} list={channelsId} />
      <datalist id={channelsId}>
        {snapshot.value?.channels.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      <LevelSelect />
      {anonymity > 0 ? <MigrationSelect /> : <KeepSelect />}
      <MoreOptions />
      <Callout tone="waiting" icon="alert" heading={words.warning}>
        {words.warningDetail}
      </Callout>
      <p class="hint error" role="alert">
        {problem.value && text.problem(problem.value)}
      </p>
      <div class="actions">
        <button type="submit" class="button primary">
          {words.action}
        </button>
        <Button kind="quiet" label={text.actions.cancel} onClick={() => (draft.value = { phase: "none" })} />
      </div>
    </form>
  );
}

function MoreOptions() {
  const id = useId();
  return (
    <details>
      <summary class="hint">{words.more}</summary>
      <div class="fields">
        <div class="field">
          <label class="eyebrow" for={id}>
            {words.lifetime}
          </label>
          <div class="select">
            <select id={id} name="lifetime">
              {(["year", "month", "week", "day"] as const).map((span) => (
                <option key={span} value={LIFETIMES[span]}>
                  {words.lifetimes[span]}
                </option>
              ))}
            </select>
            <Icon name="chevron" />
          </div>
        </div>
        <Field
          name="replication"
          label={words.replication}
          hint={words.replicationHint}
          range={[1, 16]}
          defaultValue={String(DEFAULT_TERMS.replication)}
        />
        <Field
          name="priority"
          label={words.priority}
          hint={words.priorityHint}
          range={[0, 65535]}
          defaultValue={String(DEFAULT_TERMS.priority)}
        />
      </div>
    </details>
  );
}

interface FieldProps {
  name: string;
  label: string;
  hint?: string;
  defaultValue?: string;
  required?: boolean;
  list?: string;
  lines?: number;
  /** Makes it a whole number. */
  range?: [number, number];
}

function Field({ label, hint, lines, range, list, ...field }: FieldProps) {
  const [id, hintId] = [useId(), useId()];
  const common = { ...field, id, autocomplete: "off", "aria-describedby": hint && hintId };
  return (
    <div class="field">
      <label class="eyebrow" for={id}>
        {label}
      </label>
      {lines && <textarea {...common} rows={lines} />}
      {range && <input {...common} type="number" min={range[0]} max={range[1]} required />}
      {!lines && !range && <input {...common} type="text" list={list} maxLength={1000} />}
      {hint && (
        <p class="hint" id={hintId}>
          {hint}
        </p>
      )}
    </div>
  );
}
