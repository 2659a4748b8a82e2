/** Results go to standard output, everything else to standard error. Other people's text is made harmless here. */
import { AsyncLocalStorage } from "node:async_hooks";
import { formatDuration, formatSize } from "../errors/units.ts";
import { printable } from "../files/names.ts";
import type { Progress } from "../files/views.ts";
import type { CommonOptions } from "./arguments.ts";

const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[K";
const REDRAW_INTERVAL = 100;

let shown = "";
let drawnAt = 0;

/** Takes the place of standard error. */
export interface Audience {
  note(text: string): void;
  status(label: string, progress?: Progress): void;
}

const audiences = new AsyncLocalStorage<Audience>();

/** All notes and status lines of `work` go to `audience`. A library must not write to its host's terminal. */
export function reportingTo<T>(audience: Audience, work: () => T): T {
  return audiences.run(audience, work);
}

export function result({ json }: CommonOptions, text: string, value: object): void {
  clearStatus();
  // JSON escapes the C0 controls, but not the others that terminals obey.
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const line = json ? JSON.stringify(value).replace(/[\p{Cc}\p{Bidi_Control}]/gu, escape) : printable(text);
  process.stdout.write(`${line}\n`);
}

export function note(text: string): void {
  const audience = audiences.getStore();
  if (audience) {
    audience.note(printable(text));
    return;
  }
  clearStatus();
  process.stderr.write(`${printable(text)}\n`);
}

/** On a terminal, one line that is drawn over. Elsewhere, a line whenever the label changes. */
export function status(label: string, progress?: Progress): void {
  const audience = audiences.getStore();
  if (audience) audience.status(label, progress);
  else draw(label, progress);
}

function draw(label: string, progress?: Progress): void {
  const changed = label !== shown;
  shown = label;
  if (!process.stderr.isTTY) {
    if (changed) process.stderr.write(`${printable(label)}\n`);
  } else if (changed || Date.now() - drawnAt >= REDRAW_INTERVAL) {
    drawnAt = Date.now();
    const line = progress ? `${bar(progress)}  ${label}` : label;
    process.stderr.write(CLEAR_LINE + printable(line).slice(0, (process.stderr.columns || 80) - 1));
  }
}

export function clearStatus(): void {
  if (shown && process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  shown = "";
}

function bar({ doneBytes, totalBytes, bytesPerSecond }: Progress): string {
  const fraction = totalBytes > 0 ? doneBytes / totalBytes : 1;
  const filled = "█".repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  const left = formatDuration(((totalBytes - doneBytes) / bytesPerSecond) * 1000);
  const speed = bytesPerSecond > 0 ? `, ${formatSize(bytesPerSecond)}/s, ${left} left` : "";
  return `${filled} ${Math.floor(fraction * 100)}% of ${formatSize(totalBytes)}${speed}`;
}
