import { text } from "../text.ts";

export interface TallyLine {
  label: string;
  bytes: number;
  /** Whether bytes are moving this way now. */
  live: boolean;
}

/** Who or where bytes are going to or coming from, and how many so far. */
export function Tally({ heading, lines }: { heading: string; lines: TallyLine[] }) {
  if (lines.length === 0) return null;
  return (
    <div class="tally">
      <p class="eyebrow">{heading}</p>
      <ul aria-label={heading}>
        {lines.map(({ label, bytes, live }) => (
          <li>
            <span class={live ? "dot tone-good live" : "dot tone-plain"} />
            <span>{label}</span>
            <span class="hint">{text.size(bytes)}</span>
          </li>
        ))}
      </ul>
    </div>
  );
}
