import { malformed } from "../errors/error.ts";
import { Table } from "../store/table.ts";
import type { Context } from "./context.ts";
import { checkLevel } from "./gap/api.ts";

/** Any slower, and a batch of blocks could take so long that its source would be given up. */
const MIN_BYTES_PER_SECOND = 100_000;

/** What a person lets a peer use. For each number, 0 means no limit. */
export interface Limits {
  storageBytes: number;
  /** Bytes of blocks per second, over all transfers, as is the next. */
  uploadRate: number;
  downloadRate: number;
  /** Whether what was downloaded is served to others, and their anonymous requests are forwarded and cached. */
  helpOthers: boolean;
  /** The lowest anonymity level at which a search, a download or a publication is started. */
  anonymity: number;
}

export const DEFAULT_LIMITS: Limits = {
  storageBytes: 0,
  uploadRate: 0,
  downloadRate: 0,
  helpOthers: true,
  anonymity: 0,
};

export function limitsTable({ store }: Pick<Context, "store">): Table<Limits> {
  return new Table(store, "settings");
}

export async function loadLimits(parts: Pick<Context, "store">): Promise<Limits> {
  return { ...DEFAULT_LIMITS, ...(await limitsTable(parts).get("limits")) };
}

export function checkLimits({ storageBytes, uploadRate, downloadRate, anonymity }: Limits): void {
  checkLevel(anonymity);
  if (![storageBytes, uploadRate, downloadRate].every((value) => Number.isSafeInteger(value) && value >= 0))
    throw malformed("limit", "it is not a whole number of bytes");
  if ([uploadRate, downloadRate].some((rate) => rate > 0 && rate < MIN_BYTES_PER_SECOND))
    throw malformed("limit", "the lowest speed is 100 kB/s");
}
