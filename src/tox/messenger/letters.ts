/**
 * The messages to one friend that have no receipt.
 *
 * Tox gives a message no id, so one whose receipt was lost with its session would arrive twice. Between Veldt's
 * clients a label therefore goes ahead of each part, and a session opens with the last label that was heard.
 */
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import { splitText } from "./text.ts";
import type { Message } from "./views.ts";

export const LABEL_SIZE = 8;
/** In parts: 5 MB at most. */
export const MAX_UNRECEIPTED = 4096;

/** A part goes by its message's id and by how many follow it, which stays true when earlier parts are forgotten. */
export type Labeller = (id: number, following: number) => Bytes;

/** One packet's worth of a message. */
export interface LetterPart extends Message {
  id: number;
  following: number;
}

export class Letters {
  /** In the order of sending. */
  readonly #parts = new Set<LetterPart>();
  readonly #labelOf: Labeller;
  readonly #receipted: (id: number) => void;

  constructor(labelOf: Labeller, receipted: (id: number) => void) {
    this.#labelOf = labelOf;
    this.#receipted = receipted;
  }

  get size(): number {
    return this.#parts.size;
  }

  parts(): LetterPart[] {
    return [...this.#parts];
  }

  /** What is left of each. */
  messages(): (Message & { id: number })[] {
    const messages = new Map<number, Message & { id: number }>();
    for (const { id, action, text } of this.#parts)
      messages.set(id, { id, action, text: (messages.get(id)?.text ?? "") + text });
    return [...messages.values()];
  }

  add({ text, action }: Message, id: number): LetterPart[] {
    const texts = splitText(text);
    if (this.#parts.size + texts.length > MAX_UNRECEIPTED)
      throw new VeldtError({ code: "tox", fault: "queue-full" });
    const parts = texts.map((text, index) => ({ id, action, text, following: texts.length - 1 - index }));
    for (const part of parts) this.#parts.add(part);
    return parts;
  }

  label({ id, following }: LetterPart): Bytes {
    return this.#labelOf(id, following);
  }

  delivered(part: LetterPart): void {
    if (this.#parts.delete(part) && part.following === 0) this.#receipted(part.id);
  }

  /** The part with this label has arrived, and so have all before it. A label of none that waits says nothing. */
  heard(label: Bytes): void {
    const parts = this.parts();
    const last = parts.findIndex((part) => equal(this.label(part), label));
    for (const part of parts.slice(0, last + 1)) this.delivered(part);
  }

  clear(): void {
    this.#parts.clear();
  }
}
