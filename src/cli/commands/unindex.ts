import { resolve } from "node:path";
import { systemClock } from "../../async/clock.ts";
import { VeldtError } from "../../errors/error.ts";
import { Catalog } from "../../files/catalog.ts";
import { publicationTable } from "../../files/publish/records.ts";
import { copiesToWithdraw, endPublication, withdrawFrom } from "../../files/publish/remove.ts";
import type { CommonOptions } from "../arguments.ts";
import { ownerKeyOf, withNetwork } from "../client.ts";
import { withHome } from "../home.ts";
import { note, result } from "../terminal.ts";

/** The file need not exist any more. If a relay is out of reach, running this again withdraws its copy. */
export function run(signal: AbortSignal, target: string, options: CommonOptions): Promise<void> {
  return withHome(options.home, async (home) => {
    const parts = { store: home.store, catalog: new Catalog(home.store), clock: systemClock };
    const table = publicationTable(parts);
    const named = (await table.list()).filter(
      ({ content, origin }) => content && (content.uri === target.trim() || origin?.path === resolve(target)),
    );
    if (named.length === 0) throw new VeldtError({ code: "not-published", name: target });

    const ended = [];
    for (const record of named) ended.push(await endPublication(parts, record, "withdrawing"));
    for (const record of ended) {
      for (const { peer, url: relay } of await copiesToWithdraw(parts, record)) {
        const ownerKey = await ownerKeyOf(home);
        await withNetwork({ relay, home }, signal, (network) =>
          withdrawFrom({ ...home, network, ownerKey }, peer, record, signal),
        ).catch((error: unknown) => {
          note(
            "It is no longer shared from here, but a relay still has a copy. Run this again to withdraw that.",
          );
          throw error;
        });
      }
      await table.delete(record.id);
      const path = record.origin?.path;
      result(options, `Unindexed ${path ?? target}`, { path, uri: record.content?.uri });
      if (record.origin?.fingerprint)
        note("It lies in a shared folder, so auto-share publishes it again unless you move it away.");
    }
  });
}
