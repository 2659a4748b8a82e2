import { resolve } from "node:path";
import type { Plugin } from "vite";

interface Patch {
  file: string;
  find: string | RegExp;
  replace: string;
}

const PATCHES: Patch[] = [
  // The dialler waits for its `init` channel to open even after the other side has closed it, and then for it to
  // close even if it has. About one dial in ten would hang.
  {
    file: "@libp2p/webrtc/dist/src/private-to-private/initiate-connection.js",
    find: "if (channel.readyState !== 'open') {",
    replace: "if (channel.readyState === 'connecting') {",
  },
  {
    file: "@libp2p/webrtc/dist/src/private-to-private/initiate-connection.js",
    find: "await pEvent(channel, 'open', {",
    replace: "await pEvent(channel, ['open', 'close'], {",
  },
  {
    file: "@libp2p/webrtc/dist/src/private-to-private/initiate-connection.js",
    find: "await pEvent(channel, 'close', {",
    replace: "if (channel.readyState !== 'closed') await pEvent(channel, 'close', {",
  },
  // An RTCPeerConnection has no `close` event, so a listener, and the connection with it, would leak each time.
  {
    file: "@libp2p/webrtc/dist/src/private-to-private/transport.js",
    find: "pc.addEventListener('close', () => {",
    replace: "webRTCConn.addEventListener('close', () => {",
  },
  ...["webrtc/index.js", "private-to-public/utils/get-rtcpeerconnection.js"].map((file) => ({
    file: `@libp2p/webrtc/dist/src/${file}`,
    find: "'node-datachannel/polyfill'",
    replace: JSON.stringify(resolve("src/cli/webrtc.ts")),
  })),
  // A reservation that arrives as the peer stops would leave a timer, which holds Node's process until it is due.
  {
    file: "@libp2p/circuit-relay-v2/dist/src/transport/reservation-store.js",
    find: "const expiration = getExpirationMilliseconds(reservation.expire);",
    replace: "if (!this.started) throw new Error('the peer has stopped'); $&",
  },
  // Each message's length prefix would go as a message of its own, and a browser charges by the message. `send` copies
  // what it is given, so one buffer serves for all.
  {
    file: "@libp2p/webrtc/dist/src/stream.js",
    find: "for (const buf of data) {",
    replace: "for (const buf of [joined(data)]) {",
  },
  {
    file: "@libp2p/webrtc/dist/src/stream.js",
    find: "export class WebRTCStream",
    replace: `
      const frame = new Uint8Array(65536);
      function joined(parts) {
        let length = 0;
        for (const part of parts) frame.set(part, (length += part.length) - part.length);
        return frame.subarray(0, length);
      }
      $&`,
  },
  // The data would be copied twice to put protobuf's tag for field 2, and a length, before it.
  {
    file: "@libp2p/webrtc/dist/src/stream.js",
    find: /Message\.encode\(\{\s*message: data\.subarray\(\)\s*\}\)/,
    replace: "new Uint8ArrayList(Uint8Array.of(0x12), lengthPrefixed.encode.single(data))",
  },
  // A sender would wait until the channel had run dry.
  {
    file: "@libp2p/webrtc/dist/src/stream.js",
    find: "bufferedAmountLowThreshold = 0",
    replace: "bufferedAmountLowThreshold = this.maxBufferedAmount / 2",
  },
  // A table of keys by the first bits of their hashes would be a seventh of the page. A network of a few relays needs
  // only a few bits, so it is quicker to try keys until one fits.
  {
    file: "@libp2p/kad-dht/dist/src/routing-table/refresh.js",
    find: /import GENERATED_PREFIXES .*/,
    replace: `
      import { sha256 as hash } from "@noble/hashes/sha2.js";
      function keyPrefixFor(target, mask) {
        const key = new DataView(new ArrayBuffer(34));
        key.setUint16(0, 0x1220);
        for (let prefix = crypto.getRandomValues(new Uint32Array(1))[0]; ; prefix++) {
          key.setUint32(2, prefix);
          const [high, low] = hash(new Uint8Array(key.buffer));
          if ((((high << 8) | low) & mask) === (target & mask)) return prefix;
        }
      }`,
  },
  {
    file: "@libp2p/kad-dht/dist/src/routing-table/refresh.js",
    find: "GENERATED_PREFIXES[targetPrefix]",
    replace: "keyPrefixFor(targetPrefix, mask)",
  },
];

/**
 * Mends bugs in dependencies as they are bundled, so that the mends reach everyone who installs Veldt. A patch that
 * no longer fits fails the build.
 */
export function patches(): Plugin {
  return {
    name: "patches",
    transform(code, id) {
      const due = PATCHES.filter(({ file }) => id.endsWith(file));
      if (due.length === 0) return undefined;
      const patched = due.reduce((source, { file, find, replace }) => {
        const result = source.replace(find, replace);
        return result === source ? this.error(`A patch no longer fits ${file}: ${String(find)}`) : result;
      }, code);
      return { code: patched, map: null };
    },
  };
}
