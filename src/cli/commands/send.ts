import { randomUUID } from "node:crypto";
import { aborted } from "../../async/abort.ts";
import { formatMoment } from "../../errors/units.ts";
import type { CommonOptions } from "../arguments.ts";
import { relayOf, whileRelayLasts, withNetwork, withPeer } from "../client.ts";
import { withHome } from "../home.ts";
import { openAsOne, share, type Shared } from "../sending.ts";
import { note, result } from "../terminal.ts";

interface Options extends CommonOptions {
  keep: number;
  seed?: boolean;
}

export async function run(signal: AbortSignal, paths: string[], options: Options): Promise<void> {
  const relay = relayOf(options.relay);
  const source = await openAsOne(paths, signal);
  const terms = { keepFor: options.seed ? 0 : options.keep };
  await withHome(options.home, (home) =>
    withNetwork({ relay, home }, signal, (network) =>
      withPeer(home, network, `send-${randomUUID()}`, signal, async (peer) => {
        print(
          await whileRelayLasts(network, signal, (attempt) => share(peer, source, terms, attempt)),
          options,
        );
        if (!options.seed) return;
        note("Serving from here. Press Ctrl-C to stop.");
        await aborted(signal);
      }),
    ),
  );
}

function print({ link, file, until }: Shared, options: Options): void {
  const expires = until === undefined ? undefined : new Date(until).toISOString();
  result(options, link, { link, name: file.name, size: file.size, files: file.folder?.files, expires });
  if (until !== undefined) note(`The relay keeps a copy until ${formatMoment(until)}.`);
}
