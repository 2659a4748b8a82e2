import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { openLink } from "../state/downloads.ts";
import { fragmentOf } from "../state/route.ts";
import { text } from "../text.ts";

export function LinkForm() {
  const id = useId();
  const problemId = useId();
  const pasted = useSignal("");
  const problem = useSignal<Problem>();

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    try {
      location.hash = fragmentOf((await openLink(pasted.value)).link);
    } catch (error) {
      problem.value = problemOf(error);
    }
  }

  return (
    <form class="link-form" onSubmit={(event) => void submit(event)}>
      <label class="eyebrow" for={id}>
        {text.home.openLink}
      </label>
      <div class="field-row">
        <input
          id={id}
          type="text"
          inputMode="url"
          required
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          placeholder={text.home.openLinkPlaceholder}
          value={pasted.value}
          aria-invalid={problem.value !== undefined}
          aria-describedby={problemId}
          onInput={(event) => {
            pasted.value = event.currentTarget.value;
            problem.value = undefined;
          }}
        />
        <button type="submit" class="button secondary">
          {text.actions.open}
        </button>
      </div>
      <p id={problemId} class="hint error" aria-live="assertive">
        {problem.value && text.problem(problem.value)}
      </p>
    </form>
  );
}
