import { scoped, sleep } from "../async/abort.ts";
import { HOUR, MINUTE } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { reasonOf } from "../errors/error.ts";
import type { Catalog } from "../files/catalog.ts";
import { forwardTopic } from "../files/exchange/forward.ts";
import { decodeOpen, EXCHANGE } from "../files/exchange/messages.ts";
import { serveTopic, type Meter } from "../files/exchange/serve.ts";
import { Keeper, type KeeperLimits } from "../files/keep/keeper.ts";
import { KEEP } from "../files/keep/messages.ts";
import { serveKeep } from "../files/keep/serve.ts";
import type { Codec } from "../formats/codec.ts";
import type { Takedowns } from "./takedowns.ts";
import { startVoucherService, type VoucherParts, type VoucherService } from "./vouchers/service.ts";

interface Parts extends VoucherParts {
  catalog: Catalog;
  codec: Codec;
  takedowns: Takedowns;
}

export interface BlockService {
  keeper: Keeper;
  vouchers: VoucherService;
}

/** What a relay does with blocks: it keeps copies, serves them, and forwards. Its log names no file and no peer. */
export async function startBlockService(
  parts: Parts,
  limits: KeeperLimits,
  signal: AbortSignal,
): Promise<BlockService> {
  const { links, store, catalog, codec, takedowns, clock, log } = parts;
  const keeper = await Keeper.open(store, catalog, clock, {
    ...limits,
    bars: (query) => takedowns.bars(query),
  });
  const vouchers = await startVoucherService(parts, { ...limits, ledger: keeper.ledger }, signal);
  const committed = new Emitter();

  await links.handle(EXCHANGE, async (channel) => {
    const { topic, forwardTo } = decodeOpen(await channel.read());
    let bytes = 0;
    const meter: Meter = (count) => {
      bytes += count;
    };
    try {
      await takedowns.screenExchange(channel, topic, () =>
        forwardTo
          ? forwardTopic(channel, topic, forwardTo, parts, meter)
          : serveTopic(channel, topic, parts, meter),
      );
    } finally {
      if (bytes > 0) log.info({ bytes }, forwardTo ? "forwarded" : "served");
    }
  });

  await links.handle(KEEP, (channel) =>
    serveKeep(channel, {
      keeper,
      till: vouchers,
      codec,
      answered(request, reply, error) {
        if (error) log.error({ reason: error.message }, "could not write a copy");
        else if (reply.type === "full")
          log.warn({ needed: reply.needed, free: reply.free }, "refused a copy");
        else if (request === "withdraw" && reply.type === "done") log.info("withdrew a copy");
        else if (reply.type === "kept") {
          log.info({ until: new Date(reply.until) }, "kept a copy");
          committed.emit();
        }
      },
    }),
  );

  const sweepForever = async () => {
    for (;;) {
      const due = await scoped(signal, (wait) =>
        Promise.race([
          sleep(clock, Math.max(0, Math.min(HOUR, keeper.nextExpiry - clock.now())), wait).then(() => true),
          committed.next(wait),
        ]),
      );
      if (!due) continue;
      await keeper.sweep().catch((error: unknown) => {
        log.error({ reason: reasonOf(error) }, "could not delete expired copies");
        return sleep(clock, MINUTE, signal);
      });
    }
  };
  sweepForever().catch(() => undefined);
  return { keeper, vouchers };
}
