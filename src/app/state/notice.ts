import { signal } from "@preact/signals";
import { problemOf } from "../../errors/error.ts";
import { text } from "../text.ts";

/** An outcome that has no card to be shown on. It stays until it is dismissed or the screen changes. */
export const notice = signal<{ tone: "plain" | "bad"; message: string }>();

export function showNotice(message: string): void {
  notice.value = { tone: "plain", message };
}

export function showFailure(message: string): void {
  notice.value = { tone: "bad", message };
}

export function showError(error: unknown): void {
  showFailure(text.problem(problemOf(error)));
}

export function clearNotice(): void {
  notice.value = undefined;
}
