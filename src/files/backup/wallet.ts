import { fromBase32 } from "../../bytes/base32.ts";
import { parsePeerId } from "../../net/addresses.ts";
import { MAX_SIGNATURE_SIZE, MAX_VOUCHERS, SERIAL_SIZE } from "../keep/voucher.ts";
import {
  allVouchers,
  editWallet,
  INVITE_STATES,
  walletTable,
  type WalletRecord,
} from "../keep/wallet-record.ts";
import { checkShape, type Section, type Shape } from "./section.ts";

type Item = Pick<WalletRecord, "relay" | "invites" | "vouchers" | "orders">;

const VOUCHERS: Shape = [{ epoch: "number", key: "string", serial: "string", signature: "string" }];

/** Invites and vouchers. One that was spent after the backup was made is dropped when the relay says so. */
export const wallets: Section<Item> = {
  name: "wallets",
  version: 1,
  async collect(parts) {
    // An upload does not move to another device, so what was set aside for it is free there.
    return (await walletTable(parts).list()).map((wallet) => {
      const { relay, invites, orders } = wallet;
      return { relay, invites, orders, vouchers: allVouchers({ ...wallet, orders: [] }) };
    });
  },
  check(item) {
    checkShape(item, {
      relay: "string",
      invites: [
        { secret: "string", state: "string", allowance: "number", left: "number", "until?": "number" },
      ],
      vouchers: VOUCHERS,
      orders: [
        {
          epoch: "number",
          key: "string",
          seed: "string",
          count: "number",
          "invite?": "string",
          old: VOUCHERS,
        },
      ],
    });
    const sound =
      parsePeerId(item.relay) === item.relay &&
      item.invites.every(
        ({ secret, state }) => fromBase32(secret).length > 0 && INVITE_STATES.includes(state),
      ) &&
      item.orders.every(
        ({ seed, count }) => fromBase32(seed).length > 0 && count > 0 && count <= MAX_VOUCHERS,
      ) &&
      allVouchers({ ...item, pledges: [] }).every(
        ({ serial, signature }) =>
          fromBase32(serial).length === SERIAL_SIZE && fromBase32(signature).length <= MAX_SIGNATURE_SIZE,
      );
    if (!sound) throw new Error("a wallet is not sound");
  },
  merge: (parts, item) =>
    editWallet(parts, item.relay, (wallet) => {
      const serials = new Set(allVouchers(wallet).map(({ serial }) => serial));
      // The device that made the backup spends from the front, so those at the back are likeliest to be good.
      const vouchers = item.vouchers.filter(({ serial }) => !serials.has(serial)).reverse();
      const invites = item.invites.filter(({ secret }) =>
        wallet.invites.every((held) => held.secret !== secret),
      );
      const orders = item.orders.filter(({ seed }) => wallet.orders.every((held) => held.seed !== seed));
      wallet.vouchers = [...wallet.vouchers, ...vouchers];
      wallet.invites.push(...invites);
      wallet.orders.push(...orders);
      return vouchers.length + invites.length + orders.length > 0;
    }),
};
