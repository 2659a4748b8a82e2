import { parseChannel } from "../../formats/channel-link.ts";
import { parseTarget } from "../../formats/link.ts";
import { relayOfApp } from "../../net/bootstrap.ts";
import { PasteForm } from "../parts/paste-form.tsx";
import { isChannelLink, isInviteLink } from "../screens/screens.ts";
import { openLink } from "../state/downloads.ts";
import { peer } from "../state/peer.ts";
import { fragmentOf } from "../state/route.ts";
import { text } from "../text.ts";

export function LinkForm() {
  const open = async (pasted: string) => {
    if (isInviteLink(pasted)) {
      location.hash = fragmentOf(pasted.trim());
      return;
    }
    const target = parseChannel(pasted) ?? parseTarget(pasted);
    // It may have been made in another network than this page's.
    if ("appUrl" in target && target.appUrl && target.appUrl !== new URL(".", location.href).href)
      await (await peer()).visit(relayOfApp(target.appUrl));
    location.hash = fragmentOf(isChannelLink(pasted) ? pasted.trim() : (await openLink(pasted)).link);
  };
  return (
    <PasteForm
      label={text.home.openLink}
      placeholder={text.home.openLinkPlaceholder}
      action={text.actions.open}
      submit={open}
    />
  );
}
