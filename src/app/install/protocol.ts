/** What the page and the service worker say to each other about the app itself. */

/** Relative to the app's address. The manifest names it too. */
export const SHARE_PATH = "share";
/** Followed by the token to collect a parcel with. */
export const PARCEL_FRAGMENT = "#/shared/";

/** What another app has shared with this one. */
export interface Parcel {
  files: File[];
  text: string;
}

export type ShellMessage =
  /** Store this version's files, unless that is done. */
  | { kind: "cache" }
  /** Control the pages that are open. */
  | { kind: "claim" }
  /** To a waiting version: replace the running one. */
  | { kind: "take-over" }
  /** Answered over the port with the `Parcel`, or `null`. */
  | { kind: "collect"; token: string };
