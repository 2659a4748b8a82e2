import {
  decodeRequest,
  encodeReply,
  type Application,
  type Page,
  type Reply,
} from "../../files/bridge/messages.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Conduit } from "../../net/channel.ts";
import type { Takedowns } from "../takedowns.ts";
import { isBarred, type Listings } from "./listings.ts";

export interface Admitting {
  listings: Listings;
  codec: Codec;
  takedowns: Takedowns;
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
  const { listings, takedowns, codec } = parts;
  const refuse = (reason: string): Reply => {
    parts.refused(reason);
    return "refused";
  };
  if (application.anonymity && parts.owner !== undefined) throw new Error("only the relay lists anonymously");
  const [barred, full] = ["it has been taken down", "there is no room for it within --gnunet-quota"];
  if (application.topic !== undefined && takedowns.bars(application.topic)) return refuse(barred);
  if (await listings.renew(application)) return "done";
  const draft = await listings.draft(application, parts.owner);
  if (!draft) return refuse(full);

  try {
    await channel.write(encodeReply("more"));
    for (;;) {
      const request = decodeRequest(await channel.read());
      if (request.type === "commit") break;
      if (request.type !== "page") throw new Error("the request does not belong in a listing");
      await checkPage(request.page, application, codec);
      if (isBarred(request.page, takedowns)) return refuse(barred);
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
async function checkPage(page: Page, { topic }: Application, codec: Codec): Promise<void> {
  if (page.kind !== "ublock" && topic === undefined) throw new Error("a channel has no blocks but UBlocks");
  if (page.kind === "ublock" && !(await codec.verifyUBlock(page.ublock)))
    throw new Error("the UBlock is forged");
}
