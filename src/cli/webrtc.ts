/**
 * Node's WebRTC, mended so that every channel ends. The build gives this to libp2p in place of the polyfill.
 *
 * node-datachannel frees a channel when it reports its end, and until then the channel holds the process. It never
 * reports one that was closed before it reached JavaScript, by two threads at once, or before it had a transport. The
 * only other thing that frees a channel is the garbage collector.
 */
import { PeerConnection, type DataChannel } from "node-datachannel";
import { RTCPeerConnection as Polyfill } from "node-datachannel/polyfill";
import { SECOND } from "../async/clock.ts";
import { collectGarbage } from "./collect.ts";

export { RTCIceCandidate, RTCSessionDescription } from "node-datachannel/polyfill";

const connections = new Set<PeerConnection>();
/** Channels that have been closed since the last collection, and have not said so. */
let unreported = 0;

export class RTCPeerConnection extends Polyfill {
  constructor(config: ConstructorParameters<typeof Polyfill>[0] = {}) {
    const iceServers = (config.iceServers ?? []).flatMap(({ urls }) => urls);
    super({
      ...config,
      peerConnection: mend(config.peerConnection ?? new PeerConnection("veldt", { iceServers })),
    });
  }
}

function mend(native: PeerConnection): PeerConnection {
  const channels = new Set<DataChannel>();
  const create = native.createDataChannel.bind(native);
  const onChannel = native.onDataChannel.bind(native);
  const close = native.close.bind(native);
  const methods: Partial<PeerConnection> = {
    createDataChannel: (...args) => standIn(create(...args), channels),
    onDataChannel: (accept) =>
      onChannel((arrived) => {
        const channel = standIn(arrived, channels);
        accept(channel);
        if (!channel.isOpen()) channel.close();
      }),
    close() {
      close();
      for (const channel of channels) channel.close();
      if (connections.delete(native)) setTimeout(collectIfIdle, SECOND).unref();
    },
  };
  // Native methods cannot be assigned to.
  for (const [name, value] of Object.entries(methods)) Object.defineProperty(native, name, { value });
  connections.add(native);
  return native;
}

/** Acts as `native`, and is in `channels`, until either end closes it. Then it lets `native` go. */
function standIn(native: DataChannel | undefined, channels: Set<DataChannel>): DataChannel {
  let onClosed: (() => void) | undefined;
  const end = () => {
    native = undefined;
    if (channels.delete(channel)) onClosed?.();
  };
  const own: Partial<DataChannel> = {
    onClosed: (callback) => void (onClosed = callback),
    close() {
      if (!native) return;
      unreported++;
      native.close();
      end();
    },
  };
  const channel = new Proxy(own as DataChannel, {
    get: (_, name: keyof DataChannel) => own[name] ?? native?.[name].bind(native) ?? (() => undefined),
  });
  native?.onClosed(() => {
    if (native) end();
    else if (unreported > 0) unreported--;
  });
  channels.add(channel);
  return channel;
}

/** A busy process collects by itself. One that has nothing left to do would wait for ever. */
function collectIfIdle(): void {
  if (connections.size > 0 || unreported === 0) return;
  unreported = 0;
  void collectGarbage();
}
