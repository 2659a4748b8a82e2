const SIZE_UNITS = ["kB", "MB", "GB", "TB", "PB", "EB"];

/** A size in decimal units to three figures, as file managers show it: "812 B", "1.50 MB". */
export function formatSize(bytes: number): string {
  if (bytes < 999.5) return `${Math.round(bytes)} B`;
  let value = bytes / 1000;
  let unit = 0;
  while (value >= 999.5 && unit < SIZE_UNITS.length - 1) {
    value /= 1000;
    unit++;
  }
  return `${value.toPrecision(3)} ${SIZE_UNITS[unit] ?? ""}`;
}

const HALF_A_YEAR = 182 * 24 * 60 * 60 * 1000;

/** A moment in the reader's time zone: "3 March at 14:05". One that is far from `now` has its year too. */
export function formatMoment(time: number, now = Date.now()): string {
  const parts = { day: "numeric", month: "long", hour: "2-digit", minute: "2-digit" } as const;
  const year = Math.abs(time - now) > HALF_A_YEAR ? "numeric" : undefined;
  return new Intl.DateTimeFormat("en-GB", { ...parts, year }).format(time);
}

/** A rough length of time: "40 s", "3 min", "2 h 5 min". */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
