import { VeldtError } from "../../errors/error.ts";
import { withdrawCopy } from "../../files/keep/client.ts";
import { topicOf } from "../../files/link-entry.ts";
import { parseTarget } from "../../formats/link.ts";
import type { CommonOptions } from "../arguments.ts";
import { ownerKeyOf, relayUrlOf, withNetwork } from "../client.ts";
import { withHome } from "../home.ts";
import { result } from "../terminal.ts";

export async function run(signal: AbortSignal, words: string[], options: CommonOptions): Promise<void> {
  const target = parseTarget(words.join(" "));
  const relayUrl = relayUrlOf(options.relay ?? (target.kind === "link" ? target.appUrl : undefined));
  const ownerKey = await withHome(options.home, ownerKeyOf);
  const withdrawn = await withNetwork(relayUrl, signal, async (network) =>
    withdrawCopy({ network, ownerKey }, await network.homeRelay(signal), topicOf(target), signal),
  );
  if (!withdrawn) throw new VeldtError({ code: "link-not-ours" });
  result(options, "The relay has deleted its copy.", { withdrawn });
}
