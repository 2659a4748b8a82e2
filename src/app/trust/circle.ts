import { nameIn } from "../../trust/vaults/wording.ts";
import { friends } from "../friends/state.ts";

/** Anyone can take any name, so the start of the key is added where it would not tell two friends apart. */
export function friendName(key: string): string {
  return nameIn({ members: friends.value?.chat?.contacts ?? [] }, key);
}
