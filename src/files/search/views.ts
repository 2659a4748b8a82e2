import type { Obstacle } from "../../errors/problem.ts";
import type { MetaItem } from "../../formats/metadata.ts";
import type { FileInfo } from "../views.ts";

/**
 * `withdrawn` is when nobody has it, and someone who had it says that it was taken back. An anonymous search leaves
 * its results `unchecked`, since asking for each would tell the neighbours what the keyword led to.
 */
export type Availability = "unchecked" | "checking" | "available" | "unavailable" | "withdrawn";

/** What a UBlock says of a file. All of it is its publisher's word. */
export interface Listing {
  uri: string;
  file: FileInfo;
  metadata: MetaItem[];
}

export interface ResultView extends Listing {
  /** How many of the search's keywords it was found under. */
  matches: number;
  availability: Availability;
}

export interface SearchView {
  id: string;
  /** As it was typed. */
  query: string;
  /** Whether it goes on beside later searches, and after a restart. */
  kept: boolean;
  startedAt: number;
  anonymity: number;
  waitingOn?: Obstacle;
  /** Best first. */
  results: ResultView[];
}

export interface VersionView extends Listing {
  /** Its identifier in the channel. */
  id: string;
  /** Its place in the chain, from 1. */
  number: number;
}

/** Someone's channel, as it is seen from here. */
export interface FollowView {
  id: string;
  uri: string;
  /** Whether it is watched for updates, also after a restart. */
  kept: boolean;
  anonymity: number;
  waitingOn?: Obstacle;
  /** Newest first. */
  versions: VersionView[];
  /** Whether there is a version that the person has not been shown. */
  unseen: boolean;
}
