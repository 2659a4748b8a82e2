import { VeldtError } from "../../errors/error.ts";
import { withdrawCopy } from "../../files/keep/client.ts";
import { topicOf } from "../../files/link-entry.ts";
import { parseTarget } from "../../formats/link.ts";
import type { CommonOptions } from "../arguments.ts";
import { ownerKeyOf, relayOf, withNetwork } from "../client.ts";
import { withHome } from "../home.ts";
import { result } from "../terminal.ts";

export async function run(signal: AbortSignal, words: string[], options: CommonOptions): Promise<void> {
  const target = parseTarget(words.join(" "));
  const relay = relayOf(options.relay, target.kind === "link" ? target.appUrl : undefined);
  const withdrawn = await withHome(options.home, (home) =>
    withNetwork({ relay, home }, signal, async (network) => {
      const context = { ...home, network, ownerKey: await ownerKeyOf(home) };
      return withdrawCopy(context, await network.homeRelay(signal), topicOf(target), signal);
    }),
  );
  if (!withdrawn) throw new VeldtError({ code: "link-not-ours" });
  result(options, "The relay has deleted its copy.", { withdrawn });
}
