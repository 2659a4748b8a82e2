import { onAbort } from "../../async/abort.ts";
import { Emitter } from "../../async/emitter.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import type { Conduit } from "../../net/channel.ts";

/** Two ends of an exchange within one peer. The exchange's own window bounds what waits between them. */
export function loopback(owner: AbortSignal): [Conduit, Conduit] {
  const ended = new AbortController();
  const arrived = new Emitter();
  const { signal: closed } = ended;
  const close = (reason = new Error("the stream was closed")) => ended.abort(reason);
  onAbort(
    closed,
    onAbort(owner, () => close(toError(owner.reason))),
  );
  const end = (inbox: Bytes[], outbox: Bytes[]): Conduit => ({
    closed,
    close,
    read: () => arrived.until(() => inbox.shift(), closed),
    write(message) {
      if (closed.aborted) return Promise.reject(toError(closed.reason));
      outbox.push(message);
      arrived.emit();
      return Promise.resolve();
    },
  });
  const [there, back]: [Bytes[], Bytes[]] = [[], []];
  return [end(back, there), end(there, back)];
}
