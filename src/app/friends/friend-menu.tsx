import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { Button } from "../parts/button.tsx";
import { Choice } from "../parts/choice.tsx";
import { text } from "../text.ts";
import { FRIENDS_FRAGMENT } from "./address.ts";
import type { Contact } from "./api.ts";
import { attempt, chat } from "./state.ts";
import { words } from "./text.ts";

const STEPS = ["clear", "remove", "block"] as const;
type Step = (typeof STEPS)[number];

export function FriendMenu({ contact: { key, allowsDirect, tab } }: { contact: Contact }) {
  const questionId = useId();
  const asked = useSignal<Step>();
  const other = tab?.allowsDirect ? words.menu.directAsked : words.menu.directWaits;

  async function carryOut(step: Step): Promise<void> {
    asked.value = undefined;
    if (step === "clear") return chat.clearHistory(key);
    await chat[step](key);
    location.replace(FRIENDS_FRAGMENT);
  }

  const step = asked.value;
  return (
    <div class="panel">
      <div>
        <p class="eyebrow">{words.menu.key}</p>
        <code>{key.replace(/.{4}(?!$)/g, "$& ")}</code>
      </div>
      <Choice
        label={words.menu.direct}
        hint={`${words.menu.directHint} ${other}`}
        checked={allowsDirect}
        onChange={(allowed) => attempt(chat.allowDirect(key, allowed))}
      />
      {step && (
        <p id={questionId} role="alert">
          {words.menu.confirm[step]}
        </p>
      )}
      <div class="actions">
        {STEPS.filter((each) => !step || each === step).map((each) => (
          <Button
            key={each}
            kind={step ? "primary" : "secondary"}
            label={words.menu[each]}
            describedBy={step && questionId}
            onClick={() => (step ? attempt(carryOut(step)) : (asked.value = each))}
          />
        ))}
        {step && (
          <Button kind="quiet" label={text.actions.cancel} onClick={() => (asked.value = undefined)} />
        )}
      </div>
    </div>
  );
}
