import type { Bytes } from "../../bytes/bytes.ts";
import type { Person } from "./charter.ts";

/** Why a member was left out. All but `absent` and `dissent` are proved by what that member signed. */
export type Fault =
  "declined" | "absent" | "dissent" | "two-faced" | "malformed" | "bad-share" | "false-complaint";

export type Failure = "too-few" | "deadline" | "left-out" | "disagreement" | "unconfirmed";

/** Their name is the one they go by as a friend, or else the one in the charter. */
export interface MemberView extends Person {
  relation: "self" | "online" | "offline" | "stranger";
  fault?: Fault;
}

export type VaultState =
  | { phase: "invited"; by: string }
  /** `missing` and `names` are members' keys. */
  | { phase: "making"; missing: string[] }
  | { phase: "failed"; failure: Failure; names: string[] }
  /** `key` is the public key, as text. */
  | { phase: "ready"; key: string };

export interface VaultView {
  id: string;
  name: string;
  threshold: number;
  start: number;
  deadline: number;
  /** With those who were left out. */
  members: MemberView[];
  state: VaultState;
  /** From this member's confirmation on, since others may finish, and count on its share, before it hears of that. */
  holdsShare: boolean;
}

/** `false` is an approval whose proof is wrong. */
export type Answer = "waiting" | "approved" | "refused" | "false";

interface FileView {
  id: string;
  /** The id of its vault. */
  vault: string;
  label: string;
  fingerprint: string;
  askedAt: number;
}

/** A file that this member has asked to open. */
export interface OpeningView extends FileView {
  /** Of the other members. */
  answers: { key: string; answer: Answer }[];
  /** `denied` is when too few members are left to ask. */
  phase: "asking" | "granted" | "denied";
}

/** A file that another member has asked to open. It is listed until they have the answer, or no longer need it. */
export interface RequestView extends FileView {
  /** Their key. */
  asker: string;
  answer: Exclude<Answer, "false">;
}

export interface VaultsView {
  vaults: VaultView[];
  openings: OpeningView[];
  requests: RequestView[];
}

export interface Proposal {
  name: string;
  threshold: number;
  /** The keys of the other members. */
  friends: string[];
  /** In milliseconds: from now to the start, and from then to the deadline. */
  delay: number;
  duration: number;
}

export interface VaultsApi {
  /** Invites friends, and takes part. Resolves with the vault's id. */
  proposeVault(proposal: Proposal): Promise<string>;
  /** Accepting makes all its members friends. */
  answerInvitation(id: string, accepted: boolean): Promise<void>;
  /** Deletes this member's share, withdraws from a ceremony, or clears away one that has failed. */
  forgetVault(id: string): Promise<void>;
  /** Asks the members of a sealed file's vault, unless they have been asked. Resolves with the opening's id. */
  askToOpen(header: Bytes): Promise<string>;
  /** The file's key, once the opening is granted. */
  keyOfOpening(id: string): Promise<Bytes>;
  /** Withdraws the question, and forgets the answers. */
  closeOpening(id: string): Promise<void>;
  answerRequest(id: string, approved: boolean): Promise<void>;
}
