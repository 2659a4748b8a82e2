import { toBase32 } from "../../bytes/base32.ts";
import {
  decodeRequest,
  encodeReply,
  type Application,
  type Page,
  type Reply,
} from "../../files/bridge/messages.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Conduit } from "../../net/channel.ts";
import type { Listings } from "./listings.ts";

export interface Admitting {
  listings: Listings;
  codec: Codec;
  isBarred: (topic: string) => Promise<boolean>;
  /** Whose share of the quota it takes. The operator's own take none. */
  owner?: string;
  /** Hears why it was refused. */
  refused: (reason: string) => void;
}

/** Takes a listing, or renews it, and resolves with the last reply. A publisher that breaks the rules is cut off. */
export async function serveListing(
  channel: Conduit,
  application: Application,
  parts: Admitting,
): Promise<Reply> {
  const { listings, isBarred } = parts;
  const refuse = (reason: string): Reply => {
    parts.refused(reason);
    return "refused";
  };
  const [barred, full] = ["it is private or blocked", "there is no room for it within --gnunet-quota"];
  if (application.topic !== undefined && (await isBarred(application.topic))) return refuse(barred);
  if (await listings.renew(application)) return "done";
  const draft = await listings.draft(application, parts.owner);
  if (!draft) return refuse(full);

  try {
    await channel.write(encodeReply("more"));
    for (;;) {
      const request = decodeRequest(await channel.read());
      if (request.type === "commit") break;
      if (request.type !== "page") throw new Error("the request does not belong in a listing");
      if (await isPageBarred(request.page, application, parts)) return refuse(barred);
      if (!(await draft.add(request.page))) return refuse(full);
      await channel.write(encodeReply("done"));
    }
    await draft.commit();
    return "done";
  } finally {
    await draft.discard();
  }
}

/** GNUnet's datastore takes whatever it is given, so this is where a UBlock is checked. */
async function isPageBarred(
  page: Page,
  { topic }: Application,
  { codec, isBarred }: Admitting,
): Promise<boolean> {
  if (page.kind !== "ublock") {
    if (topic === undefined) throw new Error("a channel has no blocks but UBlocks");
    return (await Promise.all(page.queries.map((query) => isBarred(toBase32(query))))).includes(true);
  }
  const query = await codec.verifyUBlock(page.ublock);
  if (!query) throw new Error("the UBlock is forged");
  return isBarred(toBase32(query));
}
