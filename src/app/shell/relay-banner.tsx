import { Callout } from "../parts/callout.tsx";
import { online } from "../settings/presence.ts";
import { snapshot } from "../state/peer.ts";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";

export function RelayBanner() {
  const relay = snapshot.value?.network.relay;
  return (
    <div class="banner" role="status">
      {relay?.phase === "unreachable" && !online.value && (
        <Callout tone="waiting" icon="clock" heading={text.settings.offline}>
          {text.settings.offlineDetail}
        </Callout>
      )}
      {relay?.phase === "unreachable" && online.value && (
        <Callout tone="waiting" icon="alert" heading={text.network.offline}>
          {text.problem(relay.problem)} {text.network.retrying}
          <br />
          <a href={FRAGMENTS.network}>{text.network.offlineAction}</a>
        </Callout>
      )}
    </div>
  );
}
