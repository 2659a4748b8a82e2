import { parsePeerId } from "../../net/addresses.ts";
import { normaliseRelay } from "../../net/bootstrap.ts";
import type { NetworkSettings } from "../../net/views.ts";
import { Table } from "../../store/table.ts";
import { checkLevel } from "../gap/api.ts";
import { limitsTable, loadLimits } from "../limits.ts";
import { checkShape, type Parts, type Section } from "./section.ts";

export function networkTable({ store }: Pick<Parts, "store">): Table<NetworkSettings> {
  return new Table(store, "settings");
}

/** The one limit that is the person's and not the device's. Restoring it never lowers it. */
export const anonymity: Section<{ level: number }> = {
  name: "anonymity",
  version: 1,
  async collect(parts) {
    const { anonymity: level } = await loadLimits(parts);
    return level > 0 ? [{ level }] : [];
  },
  check: ({ level }) => void checkLevel(level),
  async merge(parts, { level }) {
    const limits = await loadLimits(parts);
    if (level <= limits.anonymity) return false;
    await limitsTable(parts).put("limits", { ...limits, anonymity: level });
    return true;
  },
};

/** Relays and blocked peers. Other limits, and consent to being mapped, are each device's own. */
export const network: Section<Pick<NetworkSettings, "relays" | "blocked">> = {
  name: "network",
  version: 1,
  async collect(parts) {
    const { relays = [], blocked = [] } = (await networkTable(parts).get("network")) ?? {};
    return relays.length + blocked.length > 0 ? [{ relays, blocked }] : [];
  },
  check(item) {
    checkShape(item, { relays: ["string"], blocked: ["string"] });
    for (const relay of item.relays) normaliseRelay(relay);
    for (const peer of item.blocked) parsePeerId(peer);
  },
  async merge(parts, item) {
    const held = (await networkTable(parts).get("network")) ?? { relays: [], blocked: [], mappable: false };
    const relays = [...new Set([...held.relays, ...item.relays])];
    const blocked = [...new Set([...held.blocked, ...item.blocked])];
    await networkTable(parts).put("network", { ...held, relays, blocked });
    return relays.length > held.relays.length || blocked.length > held.blocked.length;
  },
};
