/** How long the relay is asked to keep a copy of what is sent next. */
import { signal } from "@preact/signals";

const HOUR_MS = 3_600_000;
const STORAGE_KEY = "veldt.keep";

export const KEEP_CHOICES = ["hour", "day", "week", "none"] as const;
export type KeepChoice = (typeof KEEP_CHOICES)[number];

export const KEEP_MS: Record<KeepChoice, number> = {
  hour: HOUR_MS,
  day: 24 * HOUR_MS,
  week: 7 * 24 * HOUR_MS,
  none: 0,
};

export const keepChoice = signal(parse(recall()));

export function chooseKeep(value: string): void {
  keepChoice.value = parse(value);
  try {
    localStorage.setItem(STORAGE_KEY, keepChoice.value);
  } catch {
    // With storage blocked or full, the choice still holds for this page.
  }
}

function recall(): string | null {
  try {
    return localStorage.getItem(STORAGE_KEY);
  } catch {
    return null;
  }
}

function parse(value: string | null): KeepChoice {
  return KEEP_CHOICES.find((choice) => choice === value) ?? "day";
}
