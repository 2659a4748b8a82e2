import { onAbort, scoped } from "../async/abort.ts";
import { SECOND, systemClock } from "../async/clock.ts";
import { VeldtError } from "../errors/error.ts";
import { newestVersion } from "../files/search/chain.ts";
import type { FileInfo } from "../files/views.ts";
import { parseChannel } from "../formats/channel-link.ts";
import { parseTarget } from "../formats/link.ts";
import { explainWaiting, refuseLinksRelay } from "./anonymity.ts";
import type { CommonOptions } from "./arguments.ts";
import { contextOf, relayOf, rememberedRelay, withNetwork } from "./client.ts";
import { withHome } from "./home.ts";
import { status } from "./terminal.ts";
import { withCodec } from "./threads.ts";

/** No answer says that there is no newer version, so silence has to. This outlasts a second round of asking. */
const QUIET_TIME = 2 * SECOND;
const ANONYMOUS_QUIET_TIME = 5 * SECOND;

/** What to download for `text`, and through which relay. A channel stands for its newest version. */
export async function resolveTarget(
  text: string,
  options: CommonOptions & { timeout?: number; anonymity?: number },
  parent: AbortSignal,
): Promise<{ text: string; relay: string; listedAs?: FileInfo }> {
  const channel = parseChannel(text);
  const target = channel ?? parseTarget(text);
  const appUrl = "appUrl" in target ? target.appUrl : undefined;
  const { anonymity } = options;
  const named =
    options.relay || (appUrl && !anonymity ? undefined : await withHome(options.home, rememberedRelay));
  if (appUrl) refuseLinksRelay(anonymity, named);
  const relay = relayOf(named, appUrl);
  if (!channel) return { text, relay };

  const { uri, file } = await withHome(options.home, (home) =>
    withNetwork({ relay, home, orAnother: true }, parent, (network) =>
      withCodec(async (codec) => {
        const parts = { ...(await contextOf(home, network, codec)), stores: [home.store], anonymity };
        status("Looking for the channel's newest version");
        return scoped(parent, async (signal, abort) => {
          if (anonymity) explainWaiting(await parts.gap(), anonymity, signal);
          const giveUp = () => abort(new VeldtError({ code: "stalled", stage: "sources" }));
          if (options.timeout) onAbort(signal, systemClock.after(options.timeout + QUIET_TIME, giveUp));
          return newestVersion(parts, channel, anonymity ? ANONYMOUS_QUIET_TIME : QUIET_TIME, signal);
        });
      }),
    ),
  );
  return { text: uri, relay, listedAs: file };
}
