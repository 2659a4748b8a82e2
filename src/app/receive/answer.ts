import { useEffect, useState } from "preact/hooks";
import type { PeerApi } from "../../peer/api.ts";
import { showError } from "../state/notice.ts";
import { peer } from "../state/peer.ts";

/** The peer's latest answer to a question, which is asked again whenever `inputs` change. */
export function useAnswer<T>(ask: (api: PeerApi) => Promise<T>, inputs: unknown[]): T | undefined {
  const [answer, setAnswer] = useState<T>();
  useEffect(() => {
    let current = true;
    peer()
      .then(ask)
      .then(
        (value) => current && setAnswer(value),
        (error: unknown) => current && showError(error),
      );
    return () => (current = false);
  }, inputs);
  return answer;
}
