import { parseBootstrap } from "../../net/bootstrap.ts";
import { configure } from "../network/actions.ts";
import { Button } from "../parts/button.tsx";
import { Icon } from "../parts/icon.tsx";
import { declinedRelay, snapshot } from "../state/peer.ts";
import { anonymous as words } from "./text.ts";

/** Says why a link's relay is not used, and leaves it to the person to trust it. */
export function DeclinedRelay({ relay }: { relay: string }) {
  const { url } = parseBootstrap(relay);
  const network = snapshot.value?.network;
  if (!network || [...network.named, ...network.connections].some((each) => each.url === url.href))
    return null;
  const trust = () => configure({ relays: [...network.settings.relays, relay] });
  return (
    <div class="callout tone-waiting declined-relay">
      <Icon name="alert" />
      <div>
        <strong>{words.declined}</strong>
        <p>{words.declinedDetail(url.host)}</p>
        <div class="actions">
          <Button label={words.stayAway} onClick={() => (declinedRelay.value = undefined)} />
          <Button kind="quiet" label={words.trustRelay} onClick={trust} />
        </div>
      </div>
    </div>
  );
}
