import { foldKeyword, MAX_KEYS } from "./elements.ts";

/** A library's keywords as text for `parseElements`, each weighted by how often it occurs, the commonest first. */
export function listInterests(keywords: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const keyword of keywords.map((each) => foldKeyword(each.replace(/[,;]/g, " ")).slice(0, 200)))
    if (keyword !== "") counts.set(keyword, (counts.get(keyword) ?? 0) + 1);
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_KEYS);
  return commonest.map(([keyword, count]) => `${keyword}, ${count}`).join("\n");
}

/** The words of a file's name or of a search, without the extension. */
export function wordsIn(text: string): string[] {
  return text.replace(/\.\w{1,5}$/, "").match(/[\p{L}\p{M}]{3,}/gu) ?? [];
}
