import type { Bytes } from "../../bytes/bytes.ts";
import type { Pipe } from "../../tox/tcp/wire.ts";

/** One end of a pipe between the page and the worker. Each write arrives as one chunk, and `null` closes it. */
export function pipeOfPort(port: MessagePort): Pipe {
  const closed = new AbortController();
  const close = () => {
    if (closed.signal.aborted) return;
    port.postMessage(null);
    port.close();
    closed.abort();
  };
  return {
    closed: closed.signal,
    close,
    // What lies beyond the other end has bounds of its own.
    backlog: () => 0,
    // A view would be cloned with all of its buffer.
    write: (bytes) => port.postMessage(bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice()),
    read(receive) {
      port.onmessage = ({ data }: MessageEvent<Bytes | null>) => (data ? receive(data) : close());
    },
  };
}
