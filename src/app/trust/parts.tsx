/** What the screens for revocation, vaults and comparisons have in common. */
import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { Meter } from "../parts/meter.tsx";
import { text } from "../text.ts";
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
  onChoose?: (file: File) => void;
}

export function FileField({ label, hint, name, onChoose }: FileFieldProps) {
  const [id, hintId] = [useId(), useId()];
  const choose = (input: HTMLInputElement) => {
    const [file] = input.files ?? [];
    if (!file || !onChoose) return;
    onChoose(file);
    // Or choosing the same file again would do nothing.
    input.value = "";
  };
  return (
    <div class="field file-field">
      <label class="eyebrow" for={id}>
        {label}
      </label>
      <input
        id={id}
        type="file"
        name={name}
        required={name !== undefined}
        aria-describedby={hint && hintId}
        onChange={(event) => choose(event.currentTarget)}
      />
      {hint && (
        <p class="hint" id={hintId}>
          {hint}
        </p>
      )}
    </div>
  );
}
