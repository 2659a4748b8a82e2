import type { Logger } from "pino";
import type { Clock } from "../async/clock.ts";
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import { BlockType } from "../dht/api.ts";
import type { R5n } from "../dht/r5n.ts";
import type { Catalog } from "../files/catalog.ts";
import type { Keeper } from "../files/keep/keeper.ts";
import { openEntry, rootOf, topicOf } from "../files/link-entry.ts";
import type { Codec } from "../formats/codec.ts";
import { parseTarget, type Target } from "../formats/link.ts";
import { recordKeyOf } from "../net/providers.ts";
import type { Store } from "../store/store.ts";
import type { Operator } from "./operator.ts";
import { LIFT_TAKEDOWN, LIST_TAKEDOWNS, shortNameOf, TAKE_DOWN } from "./orders.ts";
import type { RoutingRecords } from "./routing-records.ts";
import { queriesOf, type Takedown, type Takedowns } from "./takedowns.ts";

interface Parts {
  takedowns: Takedowns;
  operator: Operator;
  keeper: Keeper;
  catalog: Catalog;
  records: RoutingRecords;
  dht: R5n;
  store: Store;
  codec: Codec;
  clock: Clock;
  log: Logger;
}

/** Answers the operator's orders about takedowns, and keeps what was taken down out of both DHTs here. */
export async function serveTakedowns(parts: Parts): Promise<void> {
  const { takedowns, operator, records, dht, clock, log } = parts;
  const apply = (query: string) => {
    const barred = takedowns.bars(query);
    records.setBarred(recordKeyOf(query), barred);
    for (const shelf of [dht.stored, dht.cached])
      shelf.setBarred(BlockType.ublock, fromBase32(query), barred);
  };
  takedowns.queries().forEach(apply);
  takedowns.changed.on(apply);
  // The relay may have died between recording a takedown and deleting its copies.
  await deleteCopies(parts, takedowns.list()).catch(() =>
    log.error("could not delete copies that were taken down"),
  );

  operator.handle(LIST_TAKEDOWNS, () => takedowns.list());

  operator.handle(TAKE_DOWN, async ({ target: text, note }) => {
    const target = parseTarget(text);
    const topic = topicOf(target);
    const earlier = takedowns.get(topic);
    const root = earlier?.root ?? (await rootBehind(parts, target));
    const takedown = { topic, root, at: earlier?.at ?? clock.now(), note: note ?? earlier?.note };
    takedowns.add(takedown);
    // On a full disk, there is room for the record only once the copies are gone.
    const saved = await takedowns.save(takedown).then(
      () => true,
      () => false,
    );
    const copies = await deleteCopies(parts, [takedown]);
    if (!saved) await takedowns.save(takedown);
    log.info({ copies }, "took a file down");
    return { takedown, copies };
  });

  operator.handle(LIFT_TAKEDOWN, async (text) => {
    const takedown =
      takedowns.list().find((each) => shortNameOf(each) === text.toUpperCase()) ??
      (/^\w{12}$/.test(text) ? undefined : takedowns.get(topicOf(parseTarget(text))));
    if (!takedown) return null;
    await takedowns.lift(takedown);
    log.info("lifted a takedown");
    return takedown;
  });
}

/** A link holds the key to its entry, which this relay has if it keeps a copy or has seen it in the DHT. */
async function rootBehind({ catalog, dht, codec }: Parts, target: Target): Promise<string | undefined> {
  if (target.kind !== "link") return undefined;
  const topic = topicOf(target);
  const ublocks = [
    ...(await catalog.held(topic)).flatMap(({ ublock }) => (ublock ? [fromBase32(ublock)] : [])),
    ...[dht.stored, dht.cached].flatMap((shelf) =>
      shelf.under(BlockType.ublock, fromBase32(topic)).map(({ data }) => data),
    ),
  ];
  for (const ublock of ublocks) {
    const entry = await openEntry(codec, target.publicKey, ublock).catch(() => undefined);
    if (entry) return toBase32(rootOf(entry).query);
  }
  return undefined;
}

/** Every copy under a barred topic goes, and so does any other that holds a barred block. */
async function deleteCopies({ keeper, store }: Parts, takedowns: Takedown[]): Promise<number> {
  const barred = takedowns.flatMap(queriesOf);
  if (barred.length === 0) return 0;
  const queries = barred.map((query) => fromBase32(query));
  return keeper.evict(
    async ({ holder, topic }) => barred.includes(topic) || (await store.has(holder, queries)).includes(true),
  );
}
