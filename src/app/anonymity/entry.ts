/**
 * The level of the download that an entry of the browser's history shows. The entry outlasts the download and even the
 * store, and going back to it, reloading it or trying again would otherwise start over at whatever level is set.
 */
export function entryLevel(): number {
  return (history.state as { anonymity?: number } | null)?.anonymity ?? 0;
}

export function raiseEntryLevel(link: string, anonymity: number): void {
  if (location.href === link && anonymity > entryLevel()) history.replaceState({ anonymity }, "");
}
