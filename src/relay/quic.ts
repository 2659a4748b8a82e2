/** All that touches `rwebtransport`, the native HTTP/3 stack. It runs on Node 24 and 26 only. */
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { isIPv6 } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Platform, QuicSession } from "../net/platform.ts";
import type { Certificate } from "./certificate.ts";

export interface IncomingSession extends QuicSession {
  path: string;
  remoteAddress: string;
  remotePort: number;
}

export interface QuicServer {
  sessions: AsyncIterable<IncomingSession>;
  /** Resolves when the port is free again. */
  close(): Promise<void>;
}

export interface Quic {
  connect: NonNullable<Platform["webTransport"]>;
  listen(host: string, port: number, certificate: Certificate): Promise<QuicServer>;
}

const PREBUILT = ["linux-x64", "linux-arm64", "darwin-arm64", "win32-x64"];

/** Undefined where the library does not run. */
export async function loadQuic(): Promise<Quic | undefined> {
  if (!/^(24|26)\./.test(process.versions.node) || !PREBUILT.includes(`${process.platform}-${process.arch}`))
    return undefined;
  const { WebTransport, WebTransportServer } = await import("rwebtransport");
  return {
    connect(url, hashes) {
      const serverCertificateHashes = hashes.map((value) => ({ algorithm: "sha-256", value }));
      return new WebTransport(url.href, { serverCertificateHashes });
    },

    async listen(host, port, { pem, keyPem }) {
      // The library reads files, and reads them once. If the disk is full, Linux has a folder in memory.
      const { folder, cert, key } = await writeOut(tmpdir(), pem, keyPem).catch((error: unknown) => {
        if (process.platform !== "linux") throw error;
        return writeOut("/dev/shm", pem, keyPem);
      });
      try {
        const server = new WebTransportServer({ host: isIPv6(host) ? `[${host}]` : host, port, cert, key });
        await server.ready;
        return {
          sessions: server.incomingSessions as unknown as AsyncIterable<IncomingSession>,
          close() {
            server.close();
            return server.closed.catch(() => undefined);
          },
        };
      } finally {
        await rm(folder, { recursive: true, force: true });
      }
    },
  };
}

/** Into a new folder, which is its owner's alone. */
async function writeOut(parent: string, pem: string, keyPem: string) {
  const folder = await mkdtemp(join(parent, "veldt-certificate-"));
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  try {
    await writeFile(cert, pem);
    await writeFile(key, keyPem, { mode: 0o600 });
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    throw error;
  }
  return { folder, cert, key };
}
