import { readWallet } from "../../src/files/keep/wallet-record.ts";
import { decodeReply, encodeRequest, KEEP } from "../../src/files/keep/messages.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { DAY } from "../../src/async/clock.ts";
import { toWire } from "../../src/trust/vouchers/orders.ts";

export const MB = 1_000_000;

export async function vouchersIn(store, relay) {
  return (await readWallet({ store }, relay)).vouchers.map(toWire);
}

/** Speaks the keep protocol by hand for a small copy, which costs one voucher. `number` tells copies apart. */
export async function buyer(client, number) {
  const channel = await client.open(KEEP);
  const call = async (request) => decodeReply(await channel.call(encodeRequest(request)));
  const reservation = {
    type: "reserve",
    token: new Uint8Array(32).fill(number),
    topic: toBase32(new Uint8Array(64).fill(number)),
    size: { blocks: 1, bytes: 1000 },
    keepFor: DAY,
  };
  return {
    call,
    async pay(...vouchers) {
      const quote = await call(reservation);
      if (quote.type !== "price") return quote;
      await call({ type: "pay", vouchers });
      return call(reservation);
    },
    async finish() {
      await call({ type: "put", blocks: [new Uint8Array(1000)] });
      return call({ type: "commit" });
    },
  };
}
