/** A form for a file and a passphrase, which says how it went. */
import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import type { Bytes } from "../../bytes/bytes.ts";
import { problemOf, reasonOf, VeldtError } from "../../errors/error.ts";
import { text } from "../text.ts";

export type Outcome = { phase: "done" | "failed"; message: string };

interface FormProps {
  heading: string;
  detail: string;
  /** The button's label. */
  action: string;
  /** What is said while `run` is under way. */
  busy: string;
  run: (fields: FormData) => Promise<Outcome>;
  children: ComponentChildren;
}

export function PassphraseForm({ heading, detail, action, busy, run, children }: FormProps) {
  const headingId = useId();
  const state = useSignal<Outcome | { phase: "idle" | "busy"; message: string }>({
    phase: "idle",
    message: "",
  });

  async function submit(form: HTMLFormElement): Promise<void> {
    if (state.value.phase === "busy") return;
    state.value = { phase: "busy", message: busy };
    const outcome = await run(new FormData(form)).catch((error: unknown): Outcome => ({
      phase: "failed",
      message: text.problem(problemOf(error)),
    }));
    state.value = outcome;
    if (outcome.phase === "done") form.reset();
  }

  return (
    <form
      class="backup-form"
      aria-labelledby={headingId}
      onSubmit={(event) => {
        event.preventDefault();
        void submit(event.currentTarget);
      }}
    >
      <div>
        <h3 id={headingId}>{heading}</h3>
        <p class="hint">{detail}</p>
      </div>
      <div class="backup-fields">{children}</div>
      <div class="actions">
        <button type="submit" class="button secondary">
          {action}
        </button>
        <p class={state.value.phase === "failed" ? "hint error" : "hint"} role="status">
          {state.value.message}
        </p>
      </div>
    </form>
  );
}

interface FieldProps {
  name: string;
  label: string;
  type: "file" | "new-password" | "current-password";
  optional?: boolean;
}

export function Field({ name, label, type, optional = false }: FieldProps) {
  return (
    <label>
      <span class="hint">{label}</span>
      {type === "file" ? (
        <input class="file-input" name={name} type="file" required={!optional} />
      ) : (
        <input name={name} type="password" autocomplete={type} required={!optional} />
      )}
    </label>
  );
}

export async function bytesOf(file: File): Promise<Bytes> {
  const content = await file.arrayBuffer().catch((cause: unknown) => {
    throw new VeldtError({ code: "file-unreadable", name: file.name, reason: reasonOf(cause) }, { cause });
  });
  return new Uint8Array(content);
}
