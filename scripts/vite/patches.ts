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
  // Each message's length prefix would go as a message of its own, and a browser charges by the message.
  {
    file: "@libp2p/webrtc/dist/src/stream.js",
    find: "for (const buf of data) {",
    replace: "for (const buf of [data.subarray()]) {",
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
