/**
 * The files of one session. They end with it.
 *
 *   offer     number u8, kind u32, size u64, file id (32), name
 *   control   0 from the sender or 1 from the receiver, number u8, control u8, and for a seek the position u64
 *   data      number u8, chunk
 */
import { utf8 } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { VeldtError } from "../../errors/error.ts";
import type { ToxContext } from "../context.ts";
import { Data } from "../packets.ts";
import type { Outbox } from "../session/outbox.ts";
import { decodeText, LIMITS, truncate } from "./text.ts";
import {
  Control,
  controlPacket,
  Incoming,
  Lane,
  Outgoing,
  type OutgoingFile,
  type TransferParts,
} from "./transfer.ts";
import type { TransferView } from "./views.ts";

const NUMBERS = 256;
/** The other kind in use is an avatar, which clients send unasked. */
const ORDINARY_FILE = 0;
const FILE_ID_SIZE = 32;

export interface FileListener {
  nextId(): number;
  changed(view: TransferView): void;
}

export class Files {
  readonly #context: ToxContext;
  readonly #key: string;
  readonly #outbox: Outbox;
  readonly #listener: FileListener;
  readonly #transfers = { in: new Map<number, Incoming>(), out: new Map<number, Outgoing>() };
  readonly #lane = new Lane();
  #offers = 0;

  constructor(context: ToxContext, key: string, outbox: Outbox, listener: FileListener) {
    this.#context = context;
    this.#key = key;
    this.#outbox = outbox;
    this.#listener = listener;
  }

  all(): (Incoming | Outgoing)[] {
    return [...this.#transfers.in.values(), ...this.#transfers.out.values()];
  }

  offer(file: OutgoingFile): number {
    if (this.#transfers.out.size === NUMBERS) throw new VeldtError({ code: "tox", fault: "queue-full" });
    // Numbers go round, so that what is left of a cancelled file is not taken for the next.
    let number;
    do number = this.#offers++ % NUMBERS;
    while (this.#transfers.out.has(number));
    const name = truncate(file.name, LIMITS.fileName);
    const transfer = new Outgoing(this.#partsOf("out", number, name, file.size), file);
    this.#transfers.out.set(number, transfer);
    const offer = new Writer().u8(Data.fileOffer).u8(number).u32(ORDINARY_FILE).u64(file.size);
    this.#outbox.add({ data: offer.bytes(this.#context.random(FILE_ID_SIZE), utf8(name)).finish() });
    this.#listener.changed(transfer.view);
    return transfer.view.id;
  }

  receive(kind: number, body: Reader): void {
    if (kind === Data.fileOffer) this.#onOffer(body);
    if (kind === Data.fileData) this.#transfers.in.get(body.u8())?.receiveChunk(body.rest());
    if (kind === Data.fileControl)
      this.#transfers[body.u8() === 0 ? "in" : "out"].get(body.u8())?.receiveControl(body.u8(), body);
  }

  close(): void {
    for (const transfer of this.all()) transfer.fail({ code: "tox", fault: "file-interrupted" });
  }

  #onOffer(body: Reader): void {
    const [number, kind, size, , name] = [
      body.u8(),
      body.u32(),
      body.u64(),
      body.bytes(FILE_ID_SIZE),
      body.rest(),
    ];
    if (name.length > LIMITS.fileName || this.#transfers.in.has(number)) return;
    if (kind !== ORDINARY_FILE) {
      this.#outbox.add({ data: controlPacket("in", number, Control.cancel) });
      return;
    }
    const known = size <= Number.MAX_SAFE_INTEGER ? Number(size) : undefined;
    const transfer = new Incoming(this.#partsOf("in", number, decodeText(name), known));
    this.#transfers.in.set(number, transfer);
    this.#listener.changed(transfer.view);
  }

  #partsOf(direction: "in" | "out", number: number, name: string, size: number | undefined): TransferParts {
    const id = this.#listener.nextId();
    return {
      outbox: this.#outbox,
      lane: this.#lane,
      number,
      view: { id, key: this.#key, direction, name, size, doneBytes: 0, state: { phase: "offered" } },
      changed: (view) => {
        if (view.state.phase === "done" || view.state.phase === "failed")
          this.#transfers[direction].delete(number);
        this.#listener.changed(view);
      },
    };
  }
}
