import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { Section } from "../parts/page.tsx";
import { text } from "../text.ts";
import { fragmentFor } from "./address.ts";
import { chat } from "./state.ts";
import { words } from "./text.ts";

/** Opening an invite link only fills this in: a request tells its recipient who we are. */
export function AddFriend({ invitedBy }: { invitedBy?: string }) {
  const problemId = useId();
  const problem = useSignal<Problem>();

  async function submit(fields: FormData): Promise<void> {
    try {
      const fragment = fragmentFor(
        await chat.add(fields.get("id") as string, fields.get("message") as string),
      );
      if (invitedBy === undefined) location.hash = fragment;
      else location.replace(fragment);
    } catch (error) {
      problem.value = problemOf(error);
    }
  }

  return (
    <Section heading={words.add.heading}>
      <form
        class="card panel friend-form"
        onInput={() => (problem.value = undefined)}
        onSubmit={(event) => {
          event.preventDefault();
          void submit(new FormData(event.currentTarget));
        }}
      >
        {invitedBy !== undefined && <p>{words.add.invited}</p>}
        <label>
          <span class="eyebrow">{words.add.id}</span>
          <input
            name="id"
            type="text"
            required
            autocomplete="off"
            autocapitalize="off"
            spellcheck={false}
            defaultValue={invitedBy}
            aria-invalid={problem.value !== undefined}
            aria-describedby={problemId}
          />
        </label>
        <label>
          <span class="eyebrow">{words.add.message}</span>
          <input name="message" type="text" autocomplete="off" placeholder={words.add.messagePlaceholder} />
        </label>
        <div class="actions">
          <button type="submit" class="button primary">
            {words.add.submit}
          </button>
          <p id={problemId} class="hint error" aria-live="assertive">
            {problem.value && text.problem(problem.value)}
          </p>
        </div>
      </form>
    </Section>
  );
}
