import { toError } from "../../errors/error.ts";
import { gnunetBridge } from "../../relay/gnunet/bridge.ts";
import { findSockets } from "../../relay/gnunet/config.ts";
import type { RelayService } from "../../relay/service.ts";
import { UsageError } from "../arguments.ts";
import type { Config } from "./settings.ts";

/** `path` is that of GNUnet's configuration, which must be sound. Its peer need not be running. */
export async function bridgeTo(path: string, { gnunetQuota, maxKeep, rate }: Config): Promise<RelayService> {
  const sockets = await findSockets(path, process.env).catch((error: unknown) => {
    throw new UsageError(toError(error).message);
  });
  return gnunetBridge({ sockets, limits: { quotaBytes: gnunetQuota, maxKeep, bytesPerSecond: rate } });
}
