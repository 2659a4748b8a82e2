/** This layer's part of a peer's API. Its arguments, results and views are plain values, like the rest. */
import type { RevocationApi, RevocationView } from "./revocation/views.ts";

export type TrustApi = RevocationApi;

export type TrustCall = <Method extends keyof TrustApi>(
  method: Method,
  ...args: Parameters<TrustApi[Method]>
) => Promise<Awaited<ReturnType<TrustApi[Method]>>>;

/** Each part is missing until there is a reason to load its code. */
export interface TrustView {
  revocation?: RevocationView;
}
