/** What the screens for revocation, vaults and comparisons have in common. */
import { useSignal } from "@preact/signals";
import type { ComponentChildren, Ref } from "preact";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { Meter } from "../parts/meter.tsx";
import { text } from "../text.ts";
import { Labelled } from "./labelled.tsx";
import "./trust.css";

type Phase = { phase: "idle" | "busy" | "done" } | { phase: "failed"; problem: Problem };

/** An action whose outcome is shown where it was started. */
export type Work = Phase & { run: (action: () => Promise<unknown>) => void };

export function useWork(): Work {
  const state = useSignal<Phase>({ phase: "idle" });
  const run: Work["run"] = (action) => {
    if (state.value.phase === "busy") return;
    state.value = { phase: "busy" };
    action().then(
      () => (state.value = { phase: "done" }),
      (error: unknown) => (state.value = { phase: "failed", problem: problemOf(error) }),
    );
  };
  return { ...state.value, run };
}

export function Outcome({ work, busy, done }: { work: Work; busy?: string; done?: string }) {
  if (work.phase === "failed") {
    return (
      <p class="hint error" role="alert">
        {text.problem(work.problem)}
      </p>
    );
  }
  if (work.phase === "busy" && busy) return <Meter label={busy} />;
  if (work.phase !== "done" || !done) return null;
  return (
    <p class="hint" role="status">
      {done}
    </p>
  );
}

interface FileFieldProps {
  label: string;
  hint?: string;
  /** For a form, which reads the file when it is submitted. */
  name?: string;
  field?: Ref<HTMLInputElement>;
  onChoose?: (file: File) => void;
}

export function FileField({ label, hint, name, field, onChoose }: FileFieldProps) {
  const choose = (input: HTMLInputElement) => {
    const [file] = input.files ?? [];
    if (!file || !onChoose) return;
    onChoose(file);
    // Or choosing the same file again would do nothing.
    input.value = "";
  };
  return (
    <Labelled label={label} hint={hint}>
      {(ties) => (
        <input
          ref={field}
          class="file-input"
          {...ties}
          type="file"
          name={name}
          required={name !== undefined}
          onChange={(event) => choose(event.currentTarget)}
        />
      )}
    </Labelled>
  );
}

interface TextFieldProps {
  name: string;
  label: string;
  hint?: string;
  required?: boolean;
}

export function TextField({ label, hint, ...field }: TextFieldProps) {
  return (
    <Labelled label={label} hint={hint}>
      {(ties) => <input {...field} {...ties} type="text" autocomplete="off" />}
    </Labelled>
  );
}

interface FormProps {
  label: string;
  /** The button's label. */
  action: string;
  busy?: string;
  done?: string;
  submit: (fields: FormData, form: HTMLFormElement) => Promise<unknown>;
  /** What stands next to the button. */
  beside?: ComponentChildren;
  children: ComponentChildren;
}

export function Form({ label, action, busy, done, submit, beside, children }: FormProps) {
  const work = useWork();
  const send = (form: HTMLFormElement) => work.run(async () => submit(new FormData(form), form));
  return (
    <form
      class="card panel"
      aria-label={label}
      onSubmit={(event) => {
        event.preventDefault();
        send(event.currentTarget);
      }}
    >
      {children}
      <Outcome work={work} busy={busy} done={done} />
      <div class="actions">
        <button type="submit" class="button primary">
          {action}
        </button>
        {beside}
      </div>
    </form>
  );
}
