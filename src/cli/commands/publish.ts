import { systemClock } from "../../async/clock.ts";
import { systemRandom } from "../../crypto/random.ts";
import { formatMoment } from "../../errors/units.ts";
import { Catalog } from "../../files/catalog.ts";
import { encodeFile } from "../../files/encode.ts";
import { Gauge } from "../../files/gauge.ts";
import { publishFile, type Publication } from "../../files/publish.ts";
import type { SourceFile } from "../../files/source-file.ts";
import type { Codec } from "../../formats/codec.ts";
import { formatFileUri } from "../../formats/uri.ts";
import type { CommonOptions } from "../arguments.ts";
import { openSourceFile } from "../files.ts";
import type { Home } from "../home.ts";
import { note, result, status } from "../terminal.ts";
import { withCodec } from "../threads.ts";

interface Options extends CommonOptions {
  simulateOnly?: boolean;
  keep: number;
}

/** The store and the network are loaded only if they are needed, which keeps `-s` quick. */
export async function run(signal: AbortSignal, path: string, options: Options): Promise<void> {
  const file = await openSourceFile(path);
  try {
    const { uri, until } = await withCodec((codec) => publish(file, codec, options, signal));
    const expires = until === undefined ? undefined : new Date(until).toISOString();
    result(options, uri, { uri, name: file.name, size: file.size, expires });
    if (until !== undefined) note(`The relay keeps a copy until ${formatMoment(until)}.`);
  } finally {
    await file.close();
  }
}

function progressOf(label: string, size: number, signal: AbortSignal): (bytes: number) => void {
  const gauge = new Gauge(systemClock, size);
  return (bytes) => {
    signal.throwIfAborted();
    gauge.add(bytes);
    status(label, gauge.progress);
  };
}

async function publish(
  file: SourceFile,
  codec: Codec,
  options: Options,
  signal: AbortSignal,
): Promise<{ uri: string; until?: number }> {
  const progress = progressOf(`Encoding ${file.name}`, file.size, signal);
  if (options.simulateOnly) return { uri: formatFileUri(await encodeFile(file, { codec, progress })) };

  // A mistake in the address should not have to wait for the encoding.
  const relay = options.relay ? (await import("../client.ts")).relayOf(options.relay) : undefined;
  const { withHome } = await import("../home.ts");
  return withHome(options.home, async (home) => {
    const parts = {
      ...home,
      catalog: new Catalog(home.store),
      codec,
      clock: systemClock,
      random: systemRandom,
    };
    const publication = await publishFile(parts, file, progress, signal);
    const until =
      relay === undefined
        ? undefined
        : await leaveCopy(home, codec, publication, { relay, keepFor: options.keep }, signal);
    return { uri: publication.entry.uri, until };
  });
}

async function leaveCopy(
  home: Home,
  codec: Codec,
  publication: Publication,
  { relay, keepFor }: { relay: string; keepFor: number },
  signal: AbortSignal,
): Promise<number> {
  const { ownerKeyOf, whileRelayLasts, withNetwork } = await import("../client.ts");
  const { persist, uploadCopy } = await import("../../files/keep/client.ts");
  const { name, size } = publication.entry.file;
  const ownerKey = await ownerKeyOf(home);
  return withNetwork({ relay, home }, signal, (network) =>
    whileRelayLasts(network, signal, (attempt) =>
      persist(systemClock, attempt, async () => {
        const upload = {
          ...publication,
          relay: await network.homeRelay(attempt),
          keepFor,
          progress: progressOf(`Uploading ${name}`, size, attempt),
        };
        return uploadCopy({ store: home.store, codec, network, ownerKey }, upload, attempt);
      }),
    ),
  );
}
