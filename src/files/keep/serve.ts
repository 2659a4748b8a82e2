import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Channel } from "../../net/channel.ts";
import { answersTopic } from "../link-entry.ts";
import type { Keeper } from "./keeper.ts";
import { decodeRequest, encodeReply, type Reply, type Request } from "./messages.ts";

export interface KeepService {
  keeper: Keeper;
  codec: Codec;
  /** Hears of every request that was answered, and of the store's error if that is why it failed. */
  answered: (request: Request["type"], reply: Reply, error?: VeldtError) => void;
}

/** The relay's end of the keep protocol. A sender that breaks the rules has its channel closed. */
export async function serveKeep(channel: Channel, { keeper, codec, answered }: KeepService): Promise<never> {
  let token: Bytes | undefined;

  const answer = async (request: Request): Promise<Reply> => {
    if (request.type === "withdraw")
      return { type: (await keeper.withdraw(request.token)) ? "done" : "unknown" };
    if (request.type === "reserve") {
      const { ublock, topic } = request;
      if (ublock && !(await answersTopic(codec, ublock, topic))) throw new Error("the UBlock is forged");
      token = request.token;
      return keeper.reserve(request);
    }
    if (!token) throw new Error("nothing has been reserved");
    switch (request.type) {
      case "probe":
        return { type: "present", present: await keeper.has(token, request.queries) };
      case "put": {
        const queries = await codec.hash(request.blocks);
        await keeper.put(
          token,
          request.blocks.map((data, index) => ({ data, query: queries[index] as Bytes })),
        );
        return { type: "done" };
      }
      case "commit":
        return { type: "kept", until: await keeper.commit(token) };
    }
  };

  for (;;) {
    const request = decodeRequest(await channel.read());
    let reply: Reply;
    try {
      reply = await answer(request);
      answered(request.type, reply);
    } catch (error) {
      if (!(error instanceof VeldtError)) throw error;
      reply = { type: "failed" };
      answered(request.type, reply, error);
    }
    await channel.write(encodeReply(reply));
  }
}
