import { computed, signal, useSignalEffect } from "@preact/signals";
import type { Allowance } from "../../peer/api.ts";
import { peer, snapshot } from "../state/peer.ts";

/** Undefined until the relay has been reached. */
export const allowance = signal<Allowance>();

/** Changes whenever the allowance may have. */
const occasion = computed(() => {
  const { network, shares = [], publications = [], store } = snapshot.value ?? {};
  if (network?.relay.phase !== "connected") return undefined;
  const phases = [...shares, ...publications].map(({ state }) => ("copy" in state ? state.copy.phase : ""));
  return [store?.phase, ...phases.filter((phase) => phase === "kept" || phase === "failed")].join();
});

export function useAllowance(): Allowance | undefined {
  useSignalEffect(() => {
    // A relay that cannot be reached has a banner of its own.
    if (occasion.value !== undefined) refresh().catch(() => undefined);
  });
  return allowance.value;
}

async function refresh(): Promise<void> {
  allowance.value = await (await peer()).allowance();
}

export async function acceptInvite(link: string): Promise<void> {
  allowance.value = await (await peer()).acceptInvite(link);
}

export async function discardVouchers(): Promise<void> {
  allowance.value = await (await peer()).discardVouchers();
}
