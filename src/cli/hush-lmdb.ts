import { constants } from "node:os";

/** lmdb prints the stack of a commit that failed, and then rejects with it. Whoever wrote reports that in words. */
export function hushLmdb(): void {
  const print = console.error.bind(console);
  console.error = (...values: unknown[]) => {
    const { code, stack } = Object(values[0]) as { code?: unknown; stack?: string };
    if (typeof code !== "number" || !/[\\/]lmdb[\\/]/.test(stack ?? "")) print(...values);
    // For these its native half has begun a line of its own, and not ended it.
    else if (code === constants.errno.ENOSPC || code === constants.errno.EDQUOT) process.stderr.write("\n");
  };
}
