/** A file that goes by link is an ordinary message: the link, and below it what it leads to. Any Tox client shows that. */
import { formatSize } from "../../errors/units.ts";
import { parseTarget } from "../../formats/link.ts";
import { parseUrl } from "../../formats/url.ts";
import type { ShareView } from "../../peer/api.ts";

export interface Offer {
  link: string;
  appUrl: string;
  /** The sender's word for it. */
  caption: string;
}

export function formatOffer({ link, file }: ShareView): string {
  return `${link}\n${file.name} (${formatSize(file.size)})`;
}

/** A link that someone has pasted by itself is an offer too. */
export function parseOffer(message: string): Offer | undefined {
  const [, link, caption = ""] = /^\s*(https?:\/\/[^\s#]+#\w{57})(?:\n(.*))?\s*$/.exec(message) ?? [];
  if (!link || !parseUrl(link)) return undefined;
  try {
    const target = parseTarget(link);
    return target.kind === "link" && target.appUrl ? { link, appUrl: target.appUrl, caption } : undefined;
  } catch {
    return undefined;
  }
}
