/** The places within Friends. */
export const FRIENDS_FRAGMENT = "#/friends";
export const PROFILE_FRAGMENT = `${FRIENDS_FRAGMENT}/me`;
/** Enough to tell friends apart, and no key for whoever reads the browser's history. */
const HANDLE_LENGTH = 16;

export type Spot =
  | { kind: "overview" | "profile" }
  | { kind: "invitation"; id: string }
  | { kind: "conversation"; handle: string };

export function fragmentFor(key: string): string {
  return `${FRIENDS_FRAGMENT}/${key.slice(0, HANDLE_LENGTH)}`;
}

export function invitationTo(id: string, appUrl: string): string {
  return `${appUrl}${FRIENDS_FRAGMENT}/add/${id}`;
}

export function spotAt(link: string): Spot {
  const [, , first = "", id = ""] = new URL(link).hash.split("/");
  if (first === "add") return { kind: "invitation", id };
  if (first.length === HANDLE_LENGTH) return { kind: "conversation", handle: first };
  return { kind: first === "me" ? "profile" : "overview" };
}
