import type { FileInfo } from "../../peer/api.ts";
import { text } from "../text.ts";
import type { Tone } from "./callout.tsx";
import { FileBadge, FileName } from "./file.tsx";

/** A transfer's state in a few words. */
export interface Standing {
  tone: Tone;
  label: string;
}

interface Props {
  file: FileInfo | undefined;
  createdAt: number;
  standing: Standing;
  nameId?: string;
}

export function RowSummary({ file, createdAt, standing, nameId }: Props) {
  return (
    <span class="row-summary">
      <FileBadge file={file} />
      <span class="row-text">
        <strong id={nameId}>{file ? <FileName name={file.name} /> : text.library.unknownFile}</strong>
        <span class="hint">
          {file ? text.library.facts(text.amount(file), createdAt) : text.moment(createdAt)}
        </span>
        <StandingLine {...standing} />
      </span>
    </span>
  );
}

export function StandingLine({ tone, label }: Standing) {
  return (
    <span class="standing">
      <span class={`dot tone-${tone}`} />
      {label}
    </span>
  );
}
