import { parseChannel } from "../../formats/channel-link.ts";
import { parseTarget } from "../../formats/link.ts";
import { relayOfApp } from "../../net/bootstrap.ts";
import { LevelDisclosure } from "../anonymity/lazy.tsx";
import { PasteForm } from "../parts/paste-form.tsx";
import { isChannelLink, isInviteLink } from "../screens/screens.ts";
import { openLink } from "../state/downloads.ts";
import { peer, snapshot } from "../state/peer.ts";
import { fragmentOf } from "../state/route.ts";
import { until } from "../state/until.ts";
import { text } from "../text.ts";

export function LinkForm() {
  const open = async (pasted: string) => {
    if (isInviteLink(pasted)) {
      location.hash = fragmentOf(pasted.trim());
      return;
    }
    const target = parseChannel(pasted) ?? parseTarget(pasted);
    const { limits } = await until(() => snapshot.value);
    // It may have been made in another network than this page's. But its author could watch who comes to that relay.
    const appUrl = "appUrl" in target && limits.anonymity === 0 ? target.appUrl : undefined;
    if (appUrl && appUrl !== new URL(".", location.href).href) await (await peer()).visit(relayOfApp(appUrl));
    location.hash = fragmentOf(isChannelLink(pasted) ? pasted.trim() : (await openLink(pasted)).link);
  };
  return (
    <div>
      <PasteForm
        label={text.home.openLink}
        placeholder={text.home.openLinkPlaceholder}
        action={text.actions.open}
        submit={open}
      />
      <LevelDisclosure />
    </div>
  );
}
