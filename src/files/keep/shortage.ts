import type { Problem } from "../../errors/problem.ts";

/** Whether an invite is all that it would take to get the copy made. */
export function lacksVouchers({ code }: Problem): boolean {
  return code === "vouchers-needed" || code === "allowance-short";
}
