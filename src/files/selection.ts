/**
 * A part of a folder. The files and empty folders of a tree are numbered in the order in which they are listed, so
 * every folder is one range of numbers, and a selection stays small however much it covers.
 */
import { countWhile } from "../bytes/search.ts";

/** From `start` up to, but without, `end`. */
export type Range = readonly [start: number, end: number];

/** In order, none empty and no two touching. */
export type Selection = readonly Range[];

export function union(a: Selection, b: Selection): Selection {
  const merged: [number, number][] = [];
  for (const [start, end] of [...a, ...b].sort((x, y) => x[0] - y[0])) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else if (start < end) merged.push([start, end]);
  }
  return merged;
}

export function without(selection: Selection, [from, to]: Range): Selection {
  return selection
    .flatMap(([start, end]): Range[] => [
      [start, Math.min(end, from)],
      [Math.max(start, to), end],
    ])
    .filter(([start, end]) => start < end);
}

/** How much of a range is selected. */
export function coverage(selection: Selection, [from, to]: Range): "none" | "some" | "all" {
  const first = selection[countWhile(selection, ([, end]) => end <= from)];
  if (!first || first[0] >= to) return "none";
  return first[0] <= from && to <= first[1] ? "all" : "some";
}

export function covers(outer: Selection, inner: Selection): boolean {
  return inner.every((range) => coverage(outer, range) === "all");
}
