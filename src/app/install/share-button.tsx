import { Button } from "../parts/button.tsx";
import { showError } from "../state/notice.ts";
import { text } from "../text.ts";

/** Hands a link to the system's share sheet, where there is one. */
export function ShareButton({ link }: { link: string }) {
  if (!("share" in navigator)) return null;
  // A share sheet takes only web addresses as URLs.
  const share = () =>
    navigator.share(link.startsWith("http") ? { url: link } : { text: link }).catch((error: unknown) => {
      if (!(error instanceof DOMException && error.name === "AbortError")) showError(error);
    });
  return <Button label={text.install.shareSheet} onClick={share} />;
}
