import type { RelayService } from "../../relay/service.ts";
import { Revocations } from "../../trust/revocation/revocations.ts";
import { workshop } from "../workshop.ts";

export function revocationService(difficulty: number): RelayService {
  return async ({ overlay, store, clock, log }) => {
    const { ledger } = await Revocations.start({ overlay, store, clock, workshop, difficulty });
    ledger.added.on(() => log.info({ held: ledger.trie.items.length }, "stored a revocation"));
    return {};
  };
}
