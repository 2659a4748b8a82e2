import { parseChannel } from "../../formats/channel-link.ts";
import { parseTarget } from "../../formats/link.ts";
import { relayOfApp } from "../../net/bootstrap.ts";
import { LevelDisclosure } from "../anonymity/lazy.tsx";
import { PasteForm } from "../parts/paste-form.tsx";
import { isChannelLink, isInviteLink } from "../screens/screens.ts";
import { openLink } from "../state/downloads.ts";
import { visit } from "../state/peer.ts";
import { fragmentOf } from "../state/route.ts";
import { text } from "../text.ts";

export function LinkForm() {
  const open = async (pasted: string) => {
    if (isInviteLink(pasted)) {
      location.hash = fragmentOf(pasted.trim());
      return;
    }
    const target = parseChannel(pasted) ?? parseTarget(pasted);
    const appUrl = "appUrl" in target ? target.appUrl : undefined;
    if (appUrl && appUrl !== new URL(".", location.href).href) await visit(relayOfApp(appUrl));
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
