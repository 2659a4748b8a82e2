/** Addresses as people paste them. A stranger can make one megabytes long, so no pattern here reads anything twice. */

/** Without the line breaks, brackets and invisible marks that mail and chat programs add. */
export function unwrapped(pasted: string): string {
  return pasted.replace(/[\s<>"\p{Cf}]/gu, "");
}

/** Without the punctuation of the sentence that it ended. */
export function unpunctuated(text: string): string {
  return text.replace(/(?<!%3E|[.,;:!?)\]'])(?:%3E|[.,;:!?)\]'])+$/i, "");
}
