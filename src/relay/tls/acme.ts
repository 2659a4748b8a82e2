/** Getting and renewing a certificate by ACME (RFC 8555), with the HTTP challenge. */
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import acme from "acme-client";
import type { Logger } from "pino";
import { sleep, within } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { HOUR, MINUTE, SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { reasonOf } from "../../errors/error.ts";
import { readCredentials, type Credentials, type Tls } from "./credentials.ts";

/** Authorities recommend renewing with a third of the lifetime left. */
const RENEW_AT = 2 / 3;
const REQUEST_TIMEOUT = 30 * SECOND;
const ORDER_TIMEOUT = 5 * MINUTE;

export interface AcmeParts {
  domain: string;
  directory: URL;
  email?: string;
  /** Keys are kept beneath it, apart for each authority. */
  folder: string;
  /** What the plain HTTP port is to answer, by token. */
  challenges: Map<string, string>;
  clock: Clock;
  log: Logger;
}

/**
 * Resolves once there is a valid certificate, and renews it until `signal` aborts. Failures are logged and tried
 * again, slowly enough for Let's Encrypt's limit of five failed challenges an hour.
 */
export async function keepCertified(parts: AcmeParts, signal: AbortSignal): Promise<Tls> {
  const { domain, clock, log } = parts;
  const folder = join(parts.folder, parts.directory.host.replace(/[^\w.-]/g, "_"));
  const file = join(folder, `${domain}.pem`);

  const obtain = async (): Promise<Credentials> => {
    for (const backoff = new Backoff(2 * MINUTE, 6 * HOUR); ;) {
      log.info({ domain, authority: parts.directory.host }, "asking for a certificate");
      try {
        const fresh = await within(clock, ORDER_TIMEOUT, signal, () =>
          order(parts, join(folder, "account.pem")),
        );
        log.info({ domain, until: new Date(fresh.notAfter) }, "got a certificate");
        await writeSecret(file, fresh.key + fresh.cert).catch((error: unknown) =>
          log.error(
            { reason: reasonOf(error) },
            "could not save the certificate, so it lasts until the next start",
          ),
        );
        return fresh;
      } catch (error) {
        signal.throwIfAborted();
        const delay = backoff.next();
        const remedy = `check that ${domain} leads to this machine, and that port 80 is open to the internet`;
        log.error(
          { reason: reasonOf(error), remedy, retryAt: new Date(clock.now() + delay) },
          "could not get a certificate",
        );
        await sleep(clock, delay, signal);
      }
    }
  };

  const saved = await readFile(file, "utf8")
    .then((pem) => readCredentials(pem, pem))
    .catch(() => undefined);
  const tls = {
    current: saved && saved.notAfter > clock.now() ? saved : await obtain(),
    changed: new Emitter(),
  };

  const renewForever = async () => {
    for (;;) {
      const { notBefore, notAfter } = tls.current;
      // Timers stand still while a machine sleeps, so the clock is read rather than waited out.
      const left = () => notBefore + (notAfter - notBefore) * RENEW_AT - clock.now();
      while (left() > 0) await sleep(clock, Math.min(left(), HOUR), signal);
      tls.current = await obtain();
      tls.changed.emit();
      // If this machine's clock is far ahead, every certificate seems due.
      if (tls.current.notAfter <= clock.now()) await sleep(clock, 6 * HOUR, signal);
    }
  };
  renewForever().catch(() => undefined);
  return tls;
}

async function order(
  { domain, directory, email, challenges }: AcmeParts,
  accountFile: string,
): Promise<Credentials> {
  const { defaults } = acme.axios as unknown as { defaults: { timeout: number; acmeSettings: object } };
  defaults.timeout = REQUEST_TIMEOUT;
  // By itself it would hide an authority that cannot be reached behind minutes of silent retries.
  Object.assign(defaults.acmeSettings, { retryMaxAttempts: 0 });

  const client = new acme.Client({
    directoryUrl: directory.href,
    accountKey: await accountKeyIn(accountFile),
    backoffMin: SECOND / 2,
    backoffMax: 10 * SECOND,
    backoffAttempts: 20,
  });
  // For a key that is known, this becomes an update, and an authority may refuse one that names no contacts.
  await client.createAccount({ termsOfServiceAgreed: true, contact: email ? [`mailto:${email}`] : [] });
  const [key, csr] = await acme.crypto.createCsr(
    { altNames: [domain] },
    await acme.crypto.createPrivateEcdsaKey(),
  );
  const chain = await client.auto({
    csr,
    challengePriority: ["http-01"],
    // Behind a NAT, a machine often cannot reach its own public address.
    skipChallengeVerification: true,
    challengeCreateFn: (_, { token }, answer) => Promise.resolve(challenges.set(token, answer)),
    challengeRemoveFn: (_, { token }) => Promise.resolve(challenges.delete(token)),
  });
  return readCredentials(chain, `${key.toString().trim()}\n`);
}

async function accountKeyIn(path: string): Promise<string> {
  try {
    return await readFile(path, "utf8");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    const key = (await acme.crypto.createPrivateEcdsaKey()).toString();
    await writeSecret(path, key);
    return key;
  }
}

/** The file is replaced whole or not at all, and is never readable by others. */
async function writeSecret(path: string, text: string): Promise<void> {
  const draft = `${path}.new`;
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  await rm(draft, { force: true });
  await writeFile(draft, text, { mode: 0o600, flag: "wx", flush: true });
  await rename(draft, path);
}
