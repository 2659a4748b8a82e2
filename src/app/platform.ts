import { aborted, scoped } from "../async/abort.ts";
import { authority } from "../net/endpoints.ts";
import { readAtMost, type Platform } from "../net/platform.ts";

export const browserPlatform: Platform = {
  resolve: (host) => Promise.resolve([host]),

  async request({ url }, { body, maxBytes, signal }) {
    const init = { cache: "no-store", credentials: "omit", redirect: "error" } as const;
    // A browser deliberately does not say why a request failed.
    const response = await fetch(url, { ...init, method: body ? "POST" : "GET", body, signal }).catch(
      (cause: unknown) => {
        const mixed = location.protocol === "https:" && url.protocol === "http:";
        throw new Error(mixed ? "a secure page cannot use a relay on plain HTTP" : "it does not answer", {
          cause,
        });
      },
    );
    return { status: response.status, body: await readAtMost(chunksOf(response), maxBytes) };
  },

  webSocket: ({ url }) => new WebSocket(url),

  webTransport:
    "WebTransport" in globalThis
      ? (url, hashes) =>
          new WebTransport(url, {
            serverCertificateHashes: hashes.map((value) => ({ algorithm: "sha-256", value })),
          })
      : undefined,

  webRtc: "RTCPeerConnection" in globalThis,

  async stun(servers, signal) {
    const iceServers = servers.map(({ host, port }) => ({ urls: `stun:${authority(host, port)}` }));
    const connection = new RTCPeerConnection({ iceServers });
    const seenAt = new Set<string>();
    await scoped(signal, async (gathering, done) => {
      connection.addEventListener("icecandidate", ({ candidate }) => {
        if (!candidate) done(new Error("all have answered"));
        // The fields are foundation, component, protocol, priority, address, port, "typ" and type.
        const [, , , , address, port, , type] = candidate?.candidate.split(" ") ?? [];
        if (type === "srflx") seenAt.add(`${address ?? ""}:${port ?? ""}`);
      });
      connection.createDataChannel("stun");
      await connection.setLocalDescription();
      await aborted(gathering);
    }).finally(() => connection.close());
    return [...seenAt];
  },
};

/** Not every browser can iterate a stream. */
async function* chunksOf({ body }: Response): AsyncGenerator<Uint8Array, void> {
  const reader = body?.getReader();
  if (!reader) return;
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.cancel().catch(() => undefined);
  }
}
