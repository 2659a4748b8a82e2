import { InvalidArgumentError } from "commander";
import { DAY, HOUR, MINUTE, SECOND } from "../async/clock.ts";
import { VeldtError } from "../errors/error.ts";

/** The options that every command takes. */
export interface CommonOptions {
  home: string;
  relay?: string;
  json?: boolean;
}

/** The options of the commands that publish. */
export interface TermOptions {
  anonymity?: number;
  disableExtractor?: boolean;
  expires: number;
  priority: number;
  replication: number;
}

/** A mistake in how a command was called, which ends it with status 2. */
export class UsageError extends Error {}

/** Runs `read` on what was typed, and makes its complaint one about usage. */
export function asUsage<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof VeldtError ? new UsageError(error.message) : error;
  }
}

/** For an option that can be repeated. */
export function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** GNUnet's units of time, and seconds for a bare number. */
const TIME_UNITS: [RegExp, number][] = [
  [/^ms$/, 1],
  [/^(|s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
  [/^(a|y|years?)$/, 365 * DAY],
];

const SIZE_UNITS: [RegExp, number][] = [
  [/^b?$/, 1],
  ...["k", "m", "g", "t"].flatMap((prefix, index): [RegExp, number][] => [
    [new RegExp(`^${prefix}b?$`), 1000 ** (index + 1)],
    [new RegExp(`^${prefix}ib$`), 1024 ** (index + 1)],
  ]),
];

function parseQuantity(text: string, units: [RegExp, number][], examples: string): number {
  const [, number, unit = ""] = /^\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*$/.exec(text.toLowerCase()) ?? [];
  const value = Math.round(Number(number) * (units.find(([pattern]) => pattern.test(unit))?.[1] ?? NaN));
  if (!Number.isSafeInteger(value)) throw new InvalidArgumentError(`Write it like ${examples}.`);
  return value;
}

function positive(value: number): number {
  if (value === 0) throw new InvalidArgumentError("It must be more than 0.");
  return value;
}

/** In milliseconds. */
export function parseDuration(text: string): number {
  return positive(parseQuantity(text, TIME_UNITS, '30s, "5 min" or 7d'));
}

/** In bytes. */
export function parseSize(text: string): number {
  return parseQuantity(text, SIZE_UNITS, "500MB or 2GiB");
}

/** In bytes per second. */
export function parseRate(text: string): number {
  return positive(parseQuantity(text.replace(/\/s\s*$/, ""), SIZE_UNITS, "10MB/s"));
}

export function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65535)
    throw new InvalidArgumentError("It must be from 0 to 65535.");
  return Number(text);
}

/** Makes a parser of whole numbers. */
export function between(least: number, most: number): (text: string) => number {
  return (text) => {
    if (!/^\d{1,15}$/.test(text) || Number(text) < least || Number(text) > most)
      throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
    return Number(text);
  };
}

/** As in GNUnet, 0 means no limit. */
export function parseTimeLimit(text: string): number {
  return /^0+$/.test(text) ? 0 : parseDuration(text);
}
