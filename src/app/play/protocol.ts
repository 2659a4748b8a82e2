/**
 * How an `<audio>`, `<video>` or `<img>` reads a file from the store.
 *
 * The element points at `play/<token>`. For each request, the service worker posts a `PieceRequest` and a port to the
 * page that made it, which answers with a `Piece`, or with `null`. A piece may be shorter than was asked for, and the
 * element then asks for the rest. So the worker keeps nothing between requests, and can be stopped between them.
 */

/** Relative to the app's address. */
export const PLAY_PATH = "play/";

export interface PieceRequest {
  kind: "piece";
  token: string;
  start: number;
  /** Exclusive. */
  end: number;
}

export interface Piece {
  content: Blob;
  /** One of the page's own list, never the sender's word. */
  type: string;
  /** Of the whole file. */
  size: number;
}
