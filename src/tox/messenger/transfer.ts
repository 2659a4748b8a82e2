/** One file on its way, in either direction. Neither holds more than a few megabytes of it. */
import { Emitter } from "../../async/emitter.ts";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { problemOf, reasonOf, VeldtError } from "../../errors/error.ts";
import type { Problem } from "../../errors/problem.ts";
import type { SourceFile } from "../../files/source-file.ts";
import { Data, packet } from "../packets.ts";
import type { Outbox } from "../session/outbox.ts";
import type { TransferView } from "./views.ts";

export const Control = { resume: 0, pause: 1, cancel: 2, seek: 3 } as const;
/** A shorter chunk ends the file. */
const CHUNK_SIZE = 1371;
const READ_SIZE = 128 * CHUNK_SIZE;
const PROGRESS_STEP = 256 * 1024;
/** Of received bytes that the reader has not taken: where the sender is paused, and where it is cut off. */
const UNREAD = { pause: 4 * 1024 * 1024, most: 64 * 1024 * 1024 };

export type OutgoingFile = Pick<SourceFile, "name" | "size" | "slice">;

/** What the files that go to one friend share, so that many hold no more than one would. */
export class Lane {
  /** Fires when one of them may be able to go on. */
  readonly woken = new Emitter();
  undeliveredBytes = 0;
}

export interface TransferParts {
  outbox: Outbox;
  lane: Lane;
  /** Among the files that go the same way between these two friends. */
  number: number;
  view: TransferView;
  changed: (view: TransferView) => void;
}

export function controlPacket(direction: "in" | "out", number: number, control: number): Bytes {
  return Uint8Array.of(Data.fileControl, Number(direction === "in"), number, control);
}

export abstract class Transfer {
  protected readonly parts: TransferParts;
  #view: TransferView;
  #reportedBytes = 0;

  constructor(parts: TransferParts) {
    this.parts = parts;
    this.#view = parts.view;
  }

  get view(): TransferView {
    return this.#view;
  }

  get ended(): boolean {
    return this.#view.state.phase === "done" || this.#view.state.phase === "failed";
  }

  cancel(problem: Problem = { code: "tox", fault: "file-cancelled" }): void {
    if (this.ended) return;
    this.control(Control.cancel);
    this.fail(problem);
  }

  fail(problem: Problem): void {
    this.enter({ phase: "failed", problem });
  }

  receiveControl(control: number, body: Reader): void {
    if (control !== Control.seek) body.end();
    if (control === Control.cancel) this.fail({ code: "tox", fault: "file-refused" });
  }

  protected control(control: number): void {
    this.parts.outbox.add({ data: controlPacket(this.#view.direction, this.parts.number, control) });
  }

  protected enter(state: TransferView["state"]): void {
    if (!this.ended) this.parts.changed((this.#view = { ...this.#view, state }));
  }

  protected advance(doneBytes: number): void {
    this.#view = { ...this.#view, doneBytes };
    if (this.ended || doneBytes - this.#reportedBytes < PROGRESS_STEP) return;
    this.#reportedBytes = doneBytes;
    this.parts.changed(this.#view);
  }
}

export class Outgoing extends Transfer {
  readonly #file: OutgoingFile;
  readonly #stopped = new AbortController();
  #position = 0;
  #paused = false;

  constructor(parts: TransferParts, file: OutgoingFile) {
    super(parts);
    this.#file = file;
  }

  override fail(problem: Problem): void {
    super.fail(problem);
    this.#stopped.abort();
  }

  override receiveControl(control: number, body: Reader): void {
    super.receiveControl(control, body);
    const offered = this.view.state.phase === "offered";
    // The receiver has the start already.
    if (control === Control.seek && offered) this.advance((this.#position = body.size(this.#file.size - 1)));
    if (control === Control.pause || control === Control.resume) this.#paused = control === Control.pause;
    this.parts.lane.woken.emit();
    if (control !== Control.resume || !offered) return;
    this.enter({ phase: "running" });
    this.#run(this.#stopped.signal).catch((error: unknown) => this.cancel(problemOf(error)));
  }

  async #run(signal: AbortSignal): Promise<void> {
    const { outbox, lane, number } = this.parts;
    const { size } = this.#file;
    do {
      const start = this.#position;
      const end = (this.#position = Math.min(start + READ_SIZE, size));
      const batch = await this.#read(start, end);
      // Twice the window, so that the next batch is ready when the window opens.
      const isFull = () => lane.undeliveredBytes > Math.max(2 * outbox.window * CHUNK_SIZE, 2 * READ_SIZE);
      while (this.#paused || isFull()) await lane.woken.next(signal);
      signal.throwIfAborted();
      lane.undeliveredBytes += batch.length;
      const delivered = () => {
        lane.undeliveredBytes -= batch.length;
        this.advance(end);
        if (end === size) this.enter({ phase: "done" });
        lane.woken.emit();
      };
      // An empty file is one empty chunk.
      for (let offset = 0; offset < Math.max(batch.length, 1); offset += CHUNK_SIZE) {
        const data = packet(
          Data.fileData,
          Uint8Array.of(number),
          batch.subarray(offset, offset + CHUNK_SIZE),
        );
        outbox.add({
          data,
          rank: "bulk",
          delivered: offset + CHUNK_SIZE >= batch.length ? delivered : undefined,
        });
      }
    } while (this.#position < size);
  }

  async #read(start: number, end: number): Promise<Bytes> {
    try {
      const batch = new Uint8Array(await this.#file.slice(start, end).arrayBuffer());
      if (batch.length !== end - start) throw new Error("it has changed since it was offered");
      return batch;
    } catch (cause) {
      if (cause instanceof VeldtError) throw cause;
      throw new VeldtError(
        { code: "file-unreadable", name: this.#file.name, reason: reasonOf(cause) },
        { cause },
      );
    }
  }
}

export class Incoming extends Transfer {
  #content: ReadableStreamDefaultController<Bytes> | undefined;
  #batch: Bytes[] = [];
  #paused = false;

  /** The stream fails unless the whole file arrives. Cancelling it cancels the transfer. */
  accept(): ReadableStream<Bytes> {
    const content = new ReadableStream<Bytes>(
      {
        start: (controller) => void (this.#content = controller),
        pull: () => this.#setPaused(false),
        cancel: () => this.cancel(),
      },
      { highWaterMark: UNREAD.pause, size: (chunk) => chunk.length },
    );
    this.control(Control.resume);
    this.enter({ phase: "running" });
    return content;
  }

  override fail(problem: Problem): void {
    if (!this.ended) this.#content?.error(new VeldtError(problem));
    super.fail(problem);
  }

  receiveChunk(chunk: Bytes): void {
    const content = this.#content;
    if (!content || this.ended) return;
    const { size } = this.view;
    const doneBytes = this.view.doneBytes + chunk.length;
    const last = chunk.length < CHUNK_SIZE || doneBytes >= (size ?? Infinity);
    if (last && size !== undefined && doneBytes !== size) {
      this.cancel({ code: "tox", fault: "file-wrong-size" });
      return;
    }
    this.advance(doneBytes);
    if (this.#batch.push(chunk) * CHUNK_SIZE < READ_SIZE && !last) return;
    content.enqueue(concat(this.#batch.splice(0)));
    const unread = UNREAD.pause - (content.desiredSize ?? 0);
    if (last) {
      content.close();
      this.enter({ phase: "done" });
    } else if (unread > UNREAD.most) this.cancel({ code: "tox", fault: "file-overrun" });
    else if (unread >= UNREAD.pause) this.#setPaused(true);
  }

  #setPaused(paused: boolean): void {
    if (paused === this.#paused || this.ended) return;
    this.#paused = paused;
    this.control(paused ? Control.pause : Control.resume);
  }
}
