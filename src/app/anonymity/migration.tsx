/** The copy that an anonymous publication leaves with other peers, where an open one leaves it with a relay. */
import { useId } from "preact/hooks";
import { MAX_MIGRATING_BYTES } from "../../files/gap/api.ts";
import type { MigrationState } from "../../peer/api.ts";
import { Callout } from "../parts/callout.tsx";
import { Icon } from "../parts/icon.tsx";
import { Meter } from "../parts/meter.tsx";
import { chooseKeep, KEEP_CHOICES, keepChoice } from "../state/keep.ts";
import { text } from "../text.ts";
import { anonymous as words } from "./text.ts";

export function MigrationSelect() {
  const [id, hintId] = [useId(), useId()];
  return (
    <div class="setting level">
      <label for={id}>{words.keep}</label>
      <div class="select">
        <select
          id={id}
          value={keepChoice.value}
          aria-describedby={hintId}
          onChange={(event) => chooseKeep(event.currentTarget.value)}
        >
          {KEEP_CHOICES.map((choice) => (
            <option key={choice} value={choice}>
              {words.keepOptions[choice]}
            </option>
          ))}
        </select>
        <Icon name="chevron" />
      </div>
      <p id={hintId} class="hint">
        {keepChoice.value === "none" ? words.noCopyHint : words.keepHint}
      </p>
    </div>
  );
}

export function MigrationStatus({ migration }: { migration: MigrationState }) {
  switch (migration.phase) {
    case "moving":
      return (
        <>
          <Meter
            label={words.moving}
            progress={migration.progress}
            idle={migration.waitingOn !== undefined}
          />
          {migration.waitingOn && <p class="hint">{text.stage(migration.waitingOn)}</p>}
        </>
      );
    case "moved":
      return (
        <Callout tone="good" icon="check" heading={words.moved}>
          {words.movedDetail(migration.until)}
        </Callout>
      );
    case "none":
    case "too-large":
      return (
        <Callout tone="waiting" icon="clock" heading={words.keepOpen}>
          {migration.phase === "none" ? words.noCopyHint : words.tooLarge(MAX_MIGRATING_BYTES)}
        </Callout>
      );
  }
}
