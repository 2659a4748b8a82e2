import type { Context } from "../context.ts";

export type Parts = Pick<Context, "store" | "locks">;

/** One kind of thing that a backup holds. A new kind of key needs only another of these. */
export interface Section<Item = unknown> {
  name: string;
  /** Raised when the items change in a way that an older Veldt would misread. */
  version: number;
  collect(parts: Parts): Promise<Item[]>;
  /** Throws unless the peer could start with this item in its store. */
  check(item: Item): void;
  /** Adds what the store lacks, and never takes anything from it. Resolves with whether it lacked anything. */
  merge(parts: Parts, item: Item): Promise<boolean>;
}

/** A `typeof`, a list of one shape, or an object's fields. A field whose name ends in `?` may be absent. */
export type Shape = "string" | "number" | "boolean" | [Shape] | { [field: string]: Shape };

export function checkShape(value: unknown, shape: Shape): void {
  if (typeof shape === "string") {
    if (typeof value !== shape) throw new Error(`a ${shape} is missing`);
  } else if (Array.isArray(shape)) {
    if (!Array.isArray(value)) throw new Error("a list is missing");
    for (const item of value) checkShape(item, shape[0]);
  } else {
    if (typeof value !== "object" || value === null) throw new Error("a record is missing");
    for (const [field, inner] of Object.entries(shape)) {
      const found = (value as Record<string, unknown>)[field.replace(/\?$/, "")];
      if (found !== undefined || !field.endsWith("?")) checkShape(found, inner);
    }
  }
}

/** An id becomes a record's key, a holder's name and a lock's file name. */
export function checkId(id: string, kind: string): void {
  if (!new RegExp(`^${kind}-[0-9A-Z]{24}$`).test(id)) throw new Error("an id has the wrong form");
}
