import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { text } from "../text.ts";

interface Props {
  label: string;
  placeholder: string;
  /** The button's label. */
  action: string;
  /** Makes it a field for words, which starts with these and keeps what was submitted. */
  words?: string;
  hint?: string;
  /** If it rejects, the cause is shown beneath the field. */
  submit: (pasted: string) => Promise<void>;
}

/** One field for an address or a link, and its button. */
export function PasteForm({ label, placeholder, action, words, hint, submit }: Props) {
  const id = useId();
  const problemId = useId();
  const pasted = useSignal(words ?? "");
  const problem = useSignal<Problem>();

  async function send(event: Event): Promise<void> {
    event.preventDefault();
    try {
      await submit(pasted.value);
      if (words === undefined) pasted.value = "";
    } catch (error) {
      problem.value = problemOf(error);
    }
  }

  return (
    <form class="link-form" onSubmit={(event) => void send(event)}>
      <label class="eyebrow" for={id}>
        {label}
      </label>
      <div class="field-row">
        <input
          id={id}
          type="text"
          inputMode={words === undefined ? "url" : "search"}
          required
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          placeholder={placeholder}
          value={pasted.value}
          aria-invalid={problem.value !== undefined}
          aria-describedby={problemId}
          onInput={(event) => {
            pasted.value = event.currentTarget.value;
            problem.value = undefined;
          }}
        />
        <button type="submit" class={words === undefined ? "button secondary" : "button primary"}>
          {action}
        </button>
      </div>
      <p id={problemId} class={problem.value ? "hint error" : "hint"} aria-live="assertive">
        {problem.value ? text.problem(problem.value) : hint}
      </p>
    </form>
  );
}
