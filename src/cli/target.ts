import { onAbort, scoped } from "../async/abort.ts";
import { SECOND, systemClock } from "../async/clock.ts";
import { VeldtError } from "../errors/error.ts";
import { newestVersion } from "../files/search/chain.ts";
import type { FileInfo } from "../files/views.ts";
import { parseChannel, type ChannelTarget } from "../formats/channel-link.ts";
import { parseTarget } from "../formats/link.ts";
import { explainWaiting, refuseLinksRelay } from "./anonymity.ts";
import type { CommonOptions } from "./arguments.ts";
import { contextOf, relayOf, rememberedRelay, withNetwork } from "./client.ts";
import type { Home } from "./home.ts";
import { pledge, pledgedLevel, releasePledge } from "./pledges.ts";
import { note, status } from "./terminal.ts";
import { withCodec } from "./threads.ts";

/** No answer says that there is no newer version, so silence has to. This outlasts a second round of asking. */
const QUIET_TIME = 2 * SECOND;
const ANONYMOUS_QUIET_TIME = 5 * SECOND;

export interface TargetOptions extends CommonOptions {
  timeout?: number;
  anonymity?: number;
  /** Forget the level at which an earlier run began. */
  restart?: boolean;
  /** The relay to use when neither `relay` nor a link's applies. By default, that of the last search. */
  ownRelay?: string;
}

interface Way {
  relay: string;
  fromLink: boolean;
  anonymity: number;
}

/** What to download for `text`, at which level and through which relay. A channel stands for its newest version. */
export async function resolveTarget(
  home: Home,
  text: string,
  options: TargetOptions,
  signal: AbortSignal,
): Promise<Way & { text: string; listedAs?: FileInfo }> {
  const channel = parseChannel(text);
  const target = channel ?? parseTarget(text);
  const appUrl = "appUrl" in target ? target.appUrl : undefined;
  const wayTo = async (subject: string, asked: number): Promise<Way> => {
    if (options.restart) await releasePledge(home, subject);
    const pledged = await pledgedLevel(home, subject);
    if (pledged > asked)
      note(`This download began at anonymity level ${pledged}, and goes on at it. --restart begins anew.`);
    const anonymity = Math.max(pledged, asked);
    // A download that is refused for want of a relay has not begun.
    const first = await relayFor(home, appUrl, anonymity, options);
    if (asked > pledged) await pledge(home, subject, asked);
    return { anonymity, ...first };
  };

  const way = await wayTo(text, options.anonymity ?? 0);
  if (!channel) return { ...way, text };
  const { uri, file } = await findNewest(home, channel, way, options.timeout, signal);
  return { ...(await wayTo(uri, way.anonymity)), text: uri, listedAs: file };
}

async function relayFor(
  home: Home,
  appUrl: string | undefined,
  anonymity: number,
  { relay, ownRelay }: TargetOptions,
): Promise<Omit<Way, "anonymity">> {
  if (relay) return { relay: relayOf(relay), fromLink: false };
  if (appUrl && anonymity === 0) return { relay: relayOf(undefined, appUrl), fromLink: true };
  const known = ownRelay ? { relay: ownRelay } : await rememberedRelay(home);
  const { fromLink = false } = known ?? {};
  if (fromLink || (appUrl && !known)) refuseLinksRelay(anonymity);
  return { relay: relayOf(known?.relay), fromLink };
}

function findNewest(
  home: Home,
  channel: ChannelTarget,
  { anonymity, ...first }: Way,
  timeout: number | undefined,
  parent: AbortSignal,
) {
  return withNetwork({ ...first, home, orAnother: true }, parent, (network) =>
    withCodec(async (codec) => {
      const parts = { ...(await contextOf(home, network, codec)), stores: [home.store], anonymity };
      status("Looking for the channel's newest version");
      return scoped(parent, async (signal, abort) => {
        if (anonymity) explainWaiting(await parts.gap(), anonymity, signal);
        const giveUp = () => abort(new VeldtError({ code: "stalled", stage: "sources" }));
        if (timeout) onAbort(signal, systemClock.after(timeout + QUIET_TIME, giveUp));
        return newestVersion(parts, channel, anonymity ? ANONYMOUS_QUIET_TIME : QUIET_TIME, signal);
      });
    }),
  );
}
