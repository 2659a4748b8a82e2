import { useId } from "preact/hooks";
import { Callout } from "../parts/callout.tsx";
import { Icon } from "../parts/icon.tsx";
import { Section } from "../parts/page.tsx";
import { setLimits } from "../settings/limit-select.tsx";
import { snapshot } from "../state/peer.ts";
import { anonymous as words } from "./text.ts";

const LEVELS = [0, 1, 2, 3, 5, 10];
/** With fewer neighbours than this, one of them is a large part of the crowd. */
const ENOUGH_NEIGHBOURS = 4;

/** One setting for the whole browser, so that no screen starts at a lower level than the last one showed. */
export function LevelSelect() {
  const [id, hintId] = [useId(), useId()];
  const level = snapshot.value?.limits.anonymity ?? 0;
  return (
    <div class="setting level">
      <label for={id}>{words.label}</label>
      <div class="select">
        <select
          id={id}
          value={String(level)}
          aria-describedby={hintId}
          onChange={(event) => void setLimits({ anonymity: Number(event.currentTarget.value) })}
        >
          {[...new Set([...LEVELS, level])].map((each) => (
            <option key={each} value={String(each)}>
              {words.option(each)}
            </option>
          ))}
        </select>
        <Icon name="chevron" />
      </div>
      <p id={hintId} class="hint">
        {words.hides(level)}
      </p>
      {level > 0 && <Cover />}
    </div>
  );
}

export function AnonymitySection() {
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <LevelSelect />
        <p class="hint divided">{words.scope}</p>
      </div>
    </Section>
  );
}

/** Says at which level a search or a channel runs, where that is not the one that is chosen now. */
export function LevelNote({ level }: { level: number }) {
  if (level === snapshot.value?.limits.anonymity) return null;
  return <p class="hint inset">{level > 0 ? words.runsAt(level) : words.runsOpenly}</p>;
}

export function DownloadCover({ level }: { level: number }) {
  return (
    <div class="level">
      <strong>{words.download(level)}</strong>
      <p class="hint">{words.hides(level)}</p>
      <Cover />
    </div>
  );
}

function Cover() {
  const { cover, limits } = snapshot.value ?? {};
  const { neighbours = 0, relays = 0 } = cover ?? {};
  const caveat = () => {
    if (limits?.helpOthers === false) return words.notHelping;
    if (neighbours === 0) return undefined;
    if (neighbours === 1) return words.alone;
    return relays <= 1 || neighbours < ENOUGH_NEIGHBOURS ? words.few : undefined;
  };
  const ample = neighbours > 0 && !caveat();
  return (
    <Callout
      tone={ample ? "good" : "waiting"}
      icon={ample ? "check" : "alert"}
      heading={words.cover(neighbours)}
    >
      {caveat()}
    </Callout>
  );
}
