import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Channel } from "../../net/channel.ts";
import { answersTopic } from "../link-entry.ts";
import type { Keeper } from "./keeper.ts";
import type { Payment } from "./ledger.ts";
import { decodeRequest, encodeReply, type Reply, type Request } from "./messages.ts";
import type { Voucher } from "./voucher.ts";

/** What the keep protocol needs to know of the relay's vouchers. */
export interface Till {
  required(): boolean;
  examine(vouchers: Voucher[], signal: AbortSignal): Promise<Payment>;
}

export interface KeepService {
  keeper: Keeper;
  till: Till;
  codec: Codec;
  /** Hears of every request that was answered, and of the store's error if that is why it failed. */
  answered: (request: Request["type"], reply: Reply, error?: VeldtError) => void;
}

/** The relay's end of the keep protocol. A sender that breaks the rules has its channel closed. */
export async function serveKeep(channel: Channel, service: KeepService): Promise<never> {
  const { keeper, till, codec, answered } = service;
  let reserved: Bytes | undefined;
  /** What was last quoted, which bounds what may be shown. */
  let price = 0;
  const payment: Payment = [];

  const token = () => {
    if (!reserved) throw new Error("nothing has been reserved");
    return reserved;
  };
  const answer = async (request: Request): Promise<Reply> => {
    switch (request.type) {
      case "terms":
        return till.required() ? { type: "price", vouchers: 0 } : { type: "done" };
      case "reserve": {
        const { ublock, topic } = request;
        if (ublock && !(await answersTopic(codec, ublock, topic))) throw new Error("the UBlock is forged");
        const shown = payment.splice(0);
        const reply = await keeper.reserve(request, till.required() ? shown : undefined);
        reserved = reply.type === "reserved" || reply.type === "paid" ? request.token : undefined;
        if (reply.type === "price") price = reply.vouchers;
        return reply;
      }
      case "pay":
        if (payment.length + request.vouchers.length > price) throw new Error("that is more than the price");
        payment.push(...(await till.examine(request.vouchers, channel.closed)));
        return { type: "done" };
      case "withdraw":
        return { type: (await keeper.withdraw(request.token)) ? "done" : "unknown" };
      case "release":
        await keeper.release(request.token);
        return { type: "done" };
      case "probe":
        return { type: "present", present: await keeper.has(token(), request.queries) };
      case "put": {
        const queries = await codec.hash(request.blocks);
        if (keeper.bars(queries)) return { type: "blocked" };
        await keeper.put(
          token(),
          request.blocks.map((data, index) => ({ data, query: queries[index] as Bytes })),
        );
        return { type: "done" };
      }
      case "commit":
        return { type: "kept", until: await keeper.commit(token()) };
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
