/** What `veldt chat` prints. */
import { describe } from "../../errors/problem.ts";
import { formatSize } from "../../errors/units.ts";
import type { FriendView, TransferView } from "../../tox/messenger/views.ts";

export const HELP = `Type a message, or one of these. FRIEND is a name, or the start of a key.
  /id                   your Tox ID, for others to add
  /add ID [MESSAGE]     ask someone to be your friend
  /accept [KEY]         answer a request; /decline [KEY] ignores it
  /friends              list friends and requests
  /to FRIEND            choose whom you write to
  /me TEXT              send an action
  /file PATH            offer a file
  /get [N]              accept a file; /cancel [N] refuses or stops one
  /name TEXT            set your name; /status TEXT sets the line below it
  /away, /busy, /back   set your presence
  /remove FRIEND        end a friendship; /block FRIEND also ignores their requests, until /unblock KEY
  /new-id               stop requests to your old ID, and keep your friends
  /quit                 leave; unsent messages go next time
Start a message with // for one that starts with /.`;

/** Anyone can take any name, so the start of the key goes with it, and no name may seem to bring its own. */
export function labelOf({ key, name }: { key: string; name?: string }): string {
  const tamed = name?.replace(/[(<]/g, "[").replace(/[)>]/g, "]");
  return tamed ? `${tamed} (${key.slice(0, 8)})` : key.slice(0, 8);
}

export function stateOf({ connection, presence, requested }: FriendView): string {
  if (connection === "none") return requested ? "request sent" : "offline";
  return `${presence === "available" ? "online" : presence}, ${connection}`;
}

/** Nothing, for mere progress. */
export function transferLine(transfer: TransferView, who: string, number: number): string | undefined {
  const { direction, name, size, state } = transfer;
  const file = size === undefined ? name : `${name} (${formatSize(size)})`;
  switch (state.phase) {
    case "offered":
      return direction === "in"
        ? `${who} offers ${file}. /get ${number} accepts it.`
        : `Offered ${file} to ${who}.`;
    case "running":
      return undefined;
    case "done":
      return direction === "out" ? `Sent ${name} to ${who}.` : undefined;
    case "failed":
      return `${name}: ${describe(state.problem)}`;
  }
}
