/** GNUnet as one more source of a file that was asked for by its URI. What a link leads to never comes here. */
import { within } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { every, SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { BLOCK_SIZE, type FileRef } from "../../formats/chk.ts";
import type { Channel, Conduit } from "../../net/channel.ts";
import type { Link } from "../../net/link/link.ts";
import type { Context } from "../context.ts";
import { decodeWant, isWant } from "../exchange/messages.ts";
import { Session } from "../exchange/session.ts";
import type { Source } from "../exchange/swarm.ts";
import { atEachRelay, isBridge, relayLinks } from "./bridges.ts";
import { BRIDGE, encodeRequest } from "./messages.ts";

/** GNUnet is asked when Veldt's own sources have all said no, or else after this long. */
const HEAD_START = 2 * SECOND;
const ANSWER_TIMEOUT = 20 * SECOND;
/** Far more than a download has open at once. */
const MAX_INNER_BLOCKS = 4096;

/** What a bridge has to be told of a file: GNUnet is asked for a block by its type as well as its query. */
export class PublicFile {
  readonly root: FileRef;
  readonly #inner: BoundedMap<string, true>;
  readonly #within: FileRef | undefined;

  /** `folder` is the one that it is fetched for. */
  constructor(root: FileRef, folder?: PublicFile) {
    this.root = root;
    this.#inner = folder ? folder.#inner : new BoundedMap(MAX_INNER_BLOCKS);
    this.#within = folder?.origin;
  }

  /** The file whose URI was given, which may have named a peer. */
  get origin(): FileRef {
    return this.#within ?? this.root;
  }

  /** To be called before the blocks are asked for. */
  expect(blocks: readonly { query: Bytes; inner?: boolean }[]): void {
    for (const { query, inner } of blocks) if (inner) this.#inner.renew(mapKey(query), true);
  }

  /** The exchange on `channel`, with the types said ahead of each WANT. */
  exchangeOn(channel: Channel): Conduit {
    const write = async (message: Bytes) => {
      const queries = isWant(message)
        ? decodeWant(message).filter((query) => this.#inner.has(mapKey(query)))
        : [];
      const types = queries.length > 0 ? [encodeRequest({ type: "inner", queries })] : [];
      await Promise.all([...types, message].map((each) => channel.write(each)));
    };
    return {
      closed: channel.closed,
      close: (reason) => channel.close(reason),
      read: () => channel.read(),
      write,
    };
  }
}

/** What the bridges need of a file's other sources. */
export interface Others {
  changed: Emitter;
  sessions(): Session[];
  /** Whether they have all answered. */
  exhausted(): boolean;
  /** Uses the source until its session closes. */
  adopt(source: Source): Promise<void>;
}

export class BridgeSources {
  readonly #context: Context;
  readonly #file: PublicFile;
  readonly #others: Others;
  readonly #answered = new WeakSet<Link>();

  constructor(context: Context, file: PublicFile, others: Others, signal: AbortSignal) {
    this.#context = context;
    this.#file = file;
    this.#others = others;
    atEachRelay(context, signal, (link, attempt) =>
      this.#use(link, attempt).finally(() => this.#heard(link)),
    );
  }

  /** Whether a relay has yet to say what GNUnet has. */
  get pending(): boolean {
    return relayLinks(this.#context.network).some((link) => !this.#answered.has(link));
  }

  #heard(link: Link): void {
    this.#answered.add(link);
    this.#others.changed.emit();
  }

  async #use(link: Link, signal: AbortSignal): Promise<void> {
    const { clock, codec, jobs, network } = this.#context;
    const { root, origin } = this.#file;
    if (!(await isBridge(link))) return;
    await this.#untilNeeded(signal);

    const channel = await link.open(BRIDGE, signal);
    const peer = network.providers.hintedKey(toBase32(origin.query));
    await channel.write(encodeRequest({ type: "fetch", rootIsInner: root.size > BLOCK_SIZE, peer }));
    const open = { topic: toBase32(root.query) };
    const session = new Session(this.#file.exchangeOn(channel), open, codec, jobs.receiving);
    const found = () => session.offer?.state === "complete";
    await within(clock, ANSWER_TIMEOUT, session.closed, (wait) =>
      session.offered.until(() => session.offer, wait),
    );
    if (!found()) this.#heard(link);
    await session.offered.until(found, session.closed);

    await this.#others.adopt({ session, route: "relay", roundTrip: () => link.roundTrip ?? 0 });
    if (!session.lied) session.closed.throwIfAborted();
  }

  async #untilNeeded(signal: AbortSignal): Promise<void> {
    const { clock } = this.#context;
    const others = this.#others;
    const [since, look] = [clock.now(), new Emitter()];
    const whole = ({ offer, overstated }: Session) => offer?.state === "complete" && !overstated;
    // No event tells of a source that turns out to lack a block.
    const ends = [every(clock, SECOND, () => look.emit()), others.changed.on(() => look.emit())];
    await look
      .until(
        () => !others.sessions().some(whole) && (others.exhausted() || clock.now() - since >= HEAD_START),
        signal,
      )
      .finally(() => {
        for (const end of ends) end();
      });
  }
}
