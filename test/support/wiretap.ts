/** A record of all that peers in this process receive, on every stream of every protocol, after decryption. */
import { AbstractStream, AbstractStreamMuxer } from "@libp2p/utils";
import { onTestFinished, vi } from "vitest";
import { nodePlatform } from "../../src/cli/platform.ts";

/** Without HTTP/3, whose datagrams would pass the streams by, and without WebRTC. */
export const tappable = { platform: { ...nodePlatform(undefined), webRtc: false }, quic: undefined };

function before(prototype, method, listener) {
  const original = prototype[method];
  const spy = vi.spyOn(prototype, method).mockImplementation(function (argument) {
    listener(this, argument);
    return original.call(this, argument);
  });
  onTestFinished(() => spy.mockRestore());
}

/** To be made before the peers start. */
export class Wiretap {
  /** `{at, from}` for every connection that a watched peer has had, circuits included, by its muxer. */
  connections = new Map();
  #streams = new Map();

  constructor() {
    before(AbstractStreamMuxer.prototype, "cleanUpStream", (muxer, stream) =>
      this.#streams.set(stream, { muxer, chunks: [] }),
    );
    before(AbstractStream.prototype, "onData", (stream, data) =>
      this.#streams.get(stream).chunks.push(Buffer.from(data.subarray())),
    );
  }

  watch({ node }) {
    const note = ({ muxer, remotePeer }) =>
      this.connections.set(muxer, { at: node.peerId.toString(), from: remotePeer.toString() });
    node.getConnections().forEach(note);
    node.addEventListener("connection:open", ({ detail }) => note(detail));
  }

  /** `{at, from, protocol, bytes}` for each. The first two are undefined where no watched peer received it. */
  streams() {
    return Array.from(this.#streams, ([{ protocol }, { muxer, chunks }]) => ({
      ...this.connections.get(muxer),
      protocol,
      bytes: Buffer.concat(chunks),
    }));
  }
}

/** The whole messages of a channel, which follow the line that names its protocol. */
export function messagesIn({ protocol, bytes }) {
  const messages = [];
  for (let at = bytes.indexOf(`${protocol}\n`) + protocol.length + 1; at + 4 <= bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    if (end <= bytes.length) messages.push(new Uint8Array(bytes.subarray(at + 4, end)));
    at = end;
  }
  return messages;
}
