import { channelTable, startOf } from "../../files/publish/channels.ts";
import { publicationTable } from "../../files/publish/records.ts";
import { formatChannelUri } from "../../formats/channel-link.ts";
import type { CommonOptions } from "../arguments.ts";
import { withHome } from "../home.ts";
import { result } from "../terminal.ts";

export function run(_signal: AbortSignal, options: CommonOptions): Promise<void> {
  return withHome(options.home, async (home) => {
    const publications = (await publicationTable(home).list()).sort((a, b) => a.createdAt - b.createdAt);
    for (const { content, origin, file, keywords, ended, terms } of publications) {
      if (!content) continue;
      const [uri, path, state] = [
        content.uri,
        origin?.path,
        ended ?? (origin?.indexed ? "indexed" : "inserted"),
      ];
      const anonymity = terms.anonymity || undefined;
      const line = `${state.padEnd(12)}${path ?? file.name}  ${uri}${anonymity ? `  (level ${anonymity})` : ""}`;
      result(options, line, { state, path, uri, keywords, anonymity });
    }
    for (const channel of await channelTable(home).list()) {
      if (channel.versions.length === 0) continue;
      const [{ name, versions }, uri] = [channel, formatChannelUri(startOf(channel))];
      result(options, `${"channel".padEnd(12)}${name}  ${uri}`, { state: "channel", name, uri, versions });
    }
  });
}
