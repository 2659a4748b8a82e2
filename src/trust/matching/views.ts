import type { Problem } from "../../errors/problem.ts";
import type { Elements, Measure } from "./elements.ts";

export type MatchState =
  /** The friend has asked, and nothing is sent until the person here agrees. */
  | { phase: "invited" }
  /** For the friend's consent. */
  | { phase: "waiting" }
  | { phase: "running" }
  /** The asker's end. */
  | { phase: "scored"; result: number }
  /** The other's. */
  | { phase: "answered"; shared: string[] }
  | { phase: "failed"; problem: Problem };

export interface MatchView {
  id: string;
  /** Their key. */
  friend: string;
  measure: Measure;
  state: MatchState;
}

/** Nothing of a comparison is stored. */
export interface MatchingApi {
  /** Asks a friend who is online. Resolves with the comparison's id. */
  askToMatch(friend: string, measure: Measure, elements: Elements): Promise<string>;
  /** Consents to this one comparison. */
  agreeToMatch(id: string, elements: Elements): Promise<void>;
  /** Refuses it, gives it up, or clears away its result. */
  endMatch(id: string): Promise<void>;
}
