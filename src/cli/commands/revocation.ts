import { Readable } from "node:stream";
import { systemClock } from "../../async/clock.ts";
import { base32Length, fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { KEY_SIZE } from "../../crypto/ecdsa.ts";
import { channelId, channelTable } from "../../files/publish/channels.ts";
import { parseChannel } from "../../formats/channel-link.ts";
import type { Link } from "../../net/link/link.ts";
import { CERTIFICATE_SIZE, decodeCertificate, zoneName } from "../../trust/revocation/certificate.ts";
import { checkStanding, examine } from "../../trust/revocation/checks.ts";
import { draftFor, expiryOfDraft, prepare, progressOf } from "../../trust/revocation/preparation.ts";
import type { Revocations } from "../../trust/revocation/revocations.ts";
import { DEFAULT_DIFFICULTY, expiryOf } from "../../trust/revocation/terms.ts";
import { asUsage, UsageError, type CommonOptions } from "../arguments.ts";
import { checkWritable, writeNewFile } from "../files.ts";
import { withHome, type Home } from "../home.ts";
import { readSmallFile } from "../small-file.ts";
import { note, result, status } from "../terminal.ts";
import { workshop } from "../workshop.ts";

const ZONE_TYPE_SIZE = 4;

interface PrepareOptions extends CommonOptions {
  output: string;
  difficulty?: number;
  epochs: number;
  force?: boolean;
}

export async function prepareFile(signal: AbortSignal, name: string, options: PrepareOptions): Promise<void> {
  const { output, epochs, force = false } = options;
  await checkWritable(output, force);
  await withHome(options.home, async (home) => {
    const channel = await channelTable(home).get(channelId(name));
    if (!channel) throw new UsageError(`This home has no channel called ${name}. veldt library lists them.`);
    const difficulty =
      options.difficulty ??
      (options.relay
        ? await atRelay(home, options, signal, (revocations, relay) =>
            revocations.difficultyAt(relay, signal),
          )
        : DEFAULT_DIFFICULTY);

    const parts = { store: home.store, workshop, clock: systemClock };
    const draft = await draftFor(parts, channel.publicKey, { difficulty, epochs });
    // Where the line cannot be drawn over, there is one for each tenth.
    const step = process.stderr.isTTY ? 1 : 10;
    const show = () => status(`Preparing: ${step * Math.floor((100 * progressOf(draft)) / step)}%`);
    if (draft.tried > 0) note(`Going on after ${draft.tried} hashes.`);
    const certificate = await prepare(parts, channel, draft, show, signal).catch((error: unknown) => {
      if (signal.aborted) note("The work is saved. Run the command again to go on.");
      throw error;
    });

    // Whoever can read the file can revoke the channel.
    process.umask(0o077);
    await writeNewFile(output, Readable.from([certificate]), force, signal);
    const expires = new Date(expiryOfDraft(draft)).toISOString();
    const summary = `Saved the certificate in ${output}. It can be published until ${expires.slice(0, 10)}.`;
    result(options, summary, { path: output, key: channel.publicKey, difficulty, expires });
    note("Keep it away from this machine, and private: whoever has it can revoke the channel.");
  });
}

export async function check(
  _signal: AbortSignal,
  path: string,
  { difficulty, at = Date.now(), ...options }: CommonOptions & { difficulty: number; at?: number },
): Promise<void> {
  const certificate = await examine(workshop, await readCertificate(path));
  checkStanding(certificate, difficulty, at);
  const [key, zone, { score }] = [toBase32(certificate.publicKey), zoneName(certificate), certificate];
  const expires = new Date(expiryOf(certificate, difficulty)).toISOString();
  result(options, `Valid until ${expires.slice(0, 10)}, for the key ${key}.`, { key, zone, score, expires });
}

export async function publish(signal: AbortSignal, path: string, options: CommonOptions): Promise<void> {
  const certificate = await readCertificate(path);
  const key = toBase32(decodeCertificate(certificate).publicKey);
  await withHome(options.home, (home) =>
    atRelay(home, options, signal, (revocations, relay) => revocations.publish(certificate, relay, signal)),
  );
  result(options, `Revoked the key ${key}.`, { key, revoked: true });
}

export function test(signal: AbortSignal, text: string, options: CommonOptions): Promise<void> {
  return withHome(options.home, async (home) => {
    const own = await channelTable(home).get(channelId(text));
    const { namespace, appUrl } = own
      ? { namespace: fromBase32(own.publicKey) }
      : asUsage(() => parseKey(text));
    const revoked = await atRelay(home, { ...options, appUrl }, signal, (revocations, relay) =>
      revocations.query(namespace, relay, signal),
    );
    result(options, revoked ? "revoked" : "not revoked", { key: toBase32(namespace), revoked });
  });
}

function parseKey(text: string): { namespace: Bytes; appUrl?: string } {
  const channel = parseChannel(text);
  if (channel) return channel;
  const size = [KEY_SIZE, ZONE_TYPE_SIZE + KEY_SIZE].find(
    (each) => base32Length(each) === text.trim().length,
  );
  if (!size) throw new UsageError(`${text} is not a channel's link, a key, or one of this home's channels.`);
  return { namespace: fromBase32(text.trim(), size).slice(-KEY_SIZE) };
}

function readCertificate(path: string): Promise<Bytes> {
  return readSmallFile(path, CERTIFICATE_SIZE, "a revocation certificate");
}

async function atRelay<T>(
  home: Home,
  options: CommonOptions & { appUrl?: string },
  signal: AbortSignal,
  work: (revocations: Revocations, relay: Link) => Promise<T>,
): Promise<T> {
  // libp2p takes a while to load, and preparing and checking do without it.
  const [{ relayOf, withNetwork }, { revocationsOnDemand }, { homeLink }] = await Promise.all([
    import("../client.ts"),
    import("../../peer/trust.ts"),
    import("../../trust/revocation/desk.ts"),
  ]);
  return withNetwork({ relay: relayOf(options.relay, options.appUrl), home }, signal, async (network) => {
    const parts = { store: home.store, network, workshop, clock: systemClock };
    return work(await revocationsOnDemand(parts)(), await homeLink(parts, signal));
  });
}
