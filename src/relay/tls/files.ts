import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Logger } from "pino";
import { onAbort } from "../../async/abort.ts";
import { every, MINUTE, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { formatSize } from "../../errors/units.ts";
import { readAtMost } from "../../net/platform.ts";
import { readCredentials, type Tls } from "./credentials.ts";

/** TLS clients commonly refuse a chain of a tenth of this. */
const MAX_PEM_BYTES = 1024 * 1024;

interface Parts {
  certFile: string;
  keyFile: string;
  clock: Clock;
  log: Logger;
}

/** A certificate that something else renews. Its files are read again each minute, and by `reload`. */
export async function followFiles(
  { certFile, keyFile, clock, log }: Parts,
  signal: AbortSignal,
): Promise<Tls & { reload: () => void }> {
  const read = async () => {
    try {
      return readCredentials(await readPem(certFile), await readPem(keyFile));
    } catch (cause) {
      const name = `--tls-cert ${certFile} with --tls-key ${keyFile}`;
      throw new VeldtError({ code: "file-unreadable", name, reason: reasonOf(cause) }, { cause });
    }
  };
  const tls = { current: await read(), changed: new Emitter() };
  if (tls.current.notAfter <= clock.now())
    log.error("the certificate has expired, so browsers will refuse it");
  if (process.platform !== "win32" && ((await stat(keyFile)).mode & 0o004) !== 0)
    log.warn(`every user of this machine can read ${keyFile}. Run: chmod o-r ${keyFile}`);

  const reload = () => {
    read().then(
      (fresh) => {
        if (fresh.cert === tls.current.cert) return;
        tls.current = fresh;
        tls.changed.emit();
        log.info({ until: new Date(fresh.notAfter) }, "loaded a new certificate");
      },
      (error: unknown) => log.error({ reason: reasonOf(error) }, "kept the old certificate"),
    );
  };
  onAbort(signal, every(clock, MINUTE, reload));
  return Object.assign(tls, { reload });
}

async function readPem(path: string): Promise<string> {
  const bytes = await readAtMost(createReadStream(path), MAX_PEM_BYTES).catch((cause: unknown) => {
    if (!(cause instanceof RangeError)) throw cause;
    throw new Error(`${path} is too large for PEM, which has at most ${formatSize(MAX_PEM_BYTES)}`, {
      cause,
    });
  });
  return Buffer.from(bytes).toString();
}
