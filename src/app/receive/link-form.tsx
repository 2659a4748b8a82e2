import { PasteForm } from "../parts/paste-form.tsx";
import { openLink } from "../state/downloads.ts";
import { fragmentOf, isChannelLink } from "../state/route.ts";
import { text } from "../text.ts";

export function LinkForm() {
  const open = async (pasted: string) => {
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
