/** How a ceremony's outcome is told, by the page and by the commands. */
import { printable } from "../../files/names.ts";
import type { Person } from "./charter.ts";
import type { Answer, Failure, Fault, VaultView } from "./views.ts";

/** Each follows a member's name. */
export const FAULTS: Record<Fault, string> = {
  declined: "declined",
  absent: "did not answer in time",
  dissent: "did not see what the others saw",
  "two-faced": "told members different things",
  malformed: "sent a contribution that breaks the rules",
  "bad-share": "dealt a bad share",
  "false-complaint": "accused another member falsely",
};

/** As do these. */
export const ANSWERS: Record<Answer, string> = {
  waiting: "has not answered yet",
  approved: "approved",
  refused: "refused",
  false: "sent a false proof",
};

const FAILURES: Record<Failure, (names: string) => string> = {
  "too-few": () => "too few members were left",
  deadline: (names) => (names ? `the deadline passed while waiting for ${names}` : "the deadline passed"),
  "left-out": (names) => `${names || "the others"} went on without you`,
  disagreement: (names) => `${names} did not hear from the same members as you did`,
  unconfirmed: (names) => `${names} did not confirm it by the deadline, though it is still made if they do`,
};

/** Anyone can take any name, so the start of the key is added where two members share one, or it is missing. */
export function nameIn({ members }: { members: readonly Person[] }, key: string): string {
  const shown = (name = "") => printable(name).trim();
  const name = shown(members.find((member) => member.key === key)?.name);
  const unique = name !== "" && members.filter((member) => shown(member.name) === name).length === 1;
  return unique ? name : `${name} (${key.slice(0, 8)})`.trim();
}

export function namesIn(vault: Pick<VaultView, "members">, keys: readonly string[]): string {
  return new Intl.ListFormat("en-GB").format(keys.map((key) => nameIn(vault, key)));
}

/** One clause for each member who was left out. */
export function faultsIn(vault: VaultView): string[] {
  return vault.members.flatMap(({ key, fault }) => (fault ? `${nameIn(vault, key)} ${FAULTS[fault]}` : []));
}

/** Completes "The vault was not made:". */
export function describeFailure(
  vault: VaultView,
  { failure, names }: { failure: Failure; names: string[] },
): string {
  return [FAILURES[failure](namesIn(vault, names)), ...faultsIn(vault)].join("; ");
}
