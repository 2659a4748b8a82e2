import type { TrustCall } from "../../trust/api.ts";
import { showError } from "../state/notice.ts";
import { peer } from "../state/peer.ts";

export const trust: TrustCall = (method, ...args) => peer().then((api) => api.trust(method, ...args));

/** A button's action, whose failure is shown as a notice. */
export function attempt(action: () => Promise<unknown>): () => void {
  return () => void action().catch(showError);
}
