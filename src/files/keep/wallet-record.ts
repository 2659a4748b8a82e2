/** What a device holds of one relay's vouchers. It is one record, so that every change to it is atomic. */
import { Table } from "../../store/table.ts";
import type { Context } from "../context.ts";

export const INVITE_STATES = ["open", "revoked", "expired"] as const;

/** What a relay says of an invite. Amounts are in vouchers. */
export interface Standing {
  state: (typeof INVITE_STATES)[number];
  allowance: number;
  /** What can still be drawn. */
  left: number;
  until?: number;
}

/** Bytes are in base32 throughout. */
export interface HeldVoucher {
  epoch: number;
  /** The fingerprint of the key that signed it. */
  key: string;
  serial: string;
  signature: string;
}

/** Vouchers that the relay has been, or is about to be, asked to sign. Their serials and blinding follow from `seed`. */
export interface Order extends Pick<HeldVoucher, "epoch" | "key"> {
  seed: string;
  count: number;
  /** The secret of the invite that pays. Without one, `old` does. */
  invite?: string;
  old: HeldVoucher[];
}

/** Vouchers that are set aside for an upload until it is committed. */
export interface Pledge {
  /** The copy's. There is none if the upload is another device's, which has the same vouchers from a backup. */
  token?: string;
  vouchers: HeldVoucher[];
  /** Whether the relay has said that it holds them. */
  taken: boolean;
  at: number;
}

export interface WalletRecord {
  /** Its peer id. */
  relay: string;
  invites: (Standing & { secret: string })[];
  vouchers: HeldVoucher[];
  orders: Order[];
  pledges: Pledge[];
  spentAt?: number;
  /** Set while the relay's keys are in doubt. */
  disputed?: boolean;
}

export function walletTable({ store }: Pick<Context, "store">): Table<WalletRecord> {
  return new Table(store, "wallet");
}

export async function readWallet(parts: Pick<Context, "store">, relay: string): Promise<WalletRecord> {
  return (
    (await walletTable(parts).get(relay)) ?? { relay, invites: [], vouchers: [], orders: [], pledges: [] }
  );
}

/** Resolves, with what `change` returns, once the change is on disk. If it throws, nothing has changed. */
export function editWallet<T>(
  parts: Pick<Context, "store" | "locks">,
  relay: string,
  change: (wallet: WalletRecord) => T,
): Promise<T> {
  return parts.locks.request("wallet", { signal: new AbortController().signal }, async () => {
    const wallet = await readWallet(parts, relay);
    const result = change(wallet);
    await walletTable(parts).put(relay, wallet);
    await parts.store.flush();
    return result;
  });
}

/** Wherever in the wallet they are. */
export function allVouchers({ vouchers, orders, pledges }: WalletRecord): HeldVoucher[] {
  return [...vouchers, ...orders.flatMap(({ old }) => old), ...pledges.flatMap((pledge) => pledge.vouchers)];
}
