import type { FileInfo } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { save, saveStateOf } from "../state/saves.ts";
import { text } from "../text.ts";

interface Props {
  id: string;
  file: FileInfo;
  kind: "primary" | "secondary";
  describedBy?: string;
}

export function SaveButton({ id, file, ...appearance }: Props) {
  return <Button {...appearance} icon="download" label={text.save.action} onClick={() => save(id, file)} />;
}

export function SaveStatus({ id }: { id: string }) {
  const state = saveStateOf(id);
  return (
    <p class={state?.phase === "failed" ? "save-status hint error" : "save-status hint"} role="status">
      {state && (state.phase === "failed" ? text.problem(state.problem) : text.save[state.phase])}
    </p>
  );
}
