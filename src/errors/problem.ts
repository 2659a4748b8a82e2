import { TOX_FAULTS } from "./tox.ts";
import { formatMoment, formatSize } from "./units.ts";

/** Why anonymous work is held back. It waits for as long as that lasts, and never goes on at a lower level. */
export type Obstacle = "not-helping" | "neighbours" | "cover";

/** What a download that makes no progress is waiting for. */
export type Stage =
  | "turn"
  | "queue"
  | "relay"
  | "sources"
  | "connection"
  | "sender"
  | "blocks"
  | "damaged"
  | "answer"
  | "listing"
  | "replies"
  | Obstacle;

const FOLDER_LIMITS = {
  entries: "holds more files and folders than Veldt can handle",
  depth: "has folders nested more deeply than Veldt can handle",
  listing: "has a longer list of contents than Veldt can handle",
  unpacking: "has a list of contents that unpacks to more than Veldt can handle",
};

const INVITE_REFUSALS = {
  unknown: "is not one of this relay's",
  revoked: "has been revoked",
  expired: "has expired",
  "used-up": "has been used up",
};

const MATCH_FAILURES = {
  offline: "your friend is not online in Veldt",
  refused: "your friend said no",
  left: "your friend left before the end",
  silent: "your friend did not answer in time",
  range: "the result lies beyond ±1,048,576. Use smaller values",
};

/** Everything that can go wrong, as plain data, so that it crosses threads and can be put into any language. */
export type Problem =
  | { code: "malformed"; what: string; reason: string }
  | { code: "link-missing" }
  | { code: "link-cut-off" }
  | { code: "link-mistyped" }
  | { code: "link-too-new" }
  | { code: "link-expired"; at: number }
  | { code: "link-withdrawn"; at: number }
  | { code: "link-removed"; at: number }
  | { code: "link-not-ours" }
  | { code: "uri-wrong-key" }
  | { code: "channel-revoked" }
  | { code: "revocation-refused" | "vault-failed" | "vault-shut"; reason: string }
  | { code: "match-failed"; cause: keyof typeof MATCH_FAILURES }
  | { code: "tree-wrong-size" }
  | { code: "tree-truncated" }
  | { code: "folder-over-limit"; limit: keyof typeof FOLDER_LIMITS }
  | { code: "stalled"; stage: Stage }
  | { code: "relay-unreachable"; relay: string; reason: string }
  | { code: "relay-full"; needed: number; free: number }
  | { code: "relay-keeps-nothing" }
  | { code: "relay-failed" }
  | { code: "copy-blocked" }
  | { code: "vouchers-needed" }
  | { code: "vouchers-refused" }
  | { code: "vouchers-not-issued" }
  | { code: "voucher-keys-differ" }
  | { code: "voucher-keys-dated" }
  | { code: "allowance-short"; needed: number; left: number }
  | { code: "invite-refused"; reason: keyof typeof INVITE_REFUSALS }
  | { code: "invite-not-listed" }
  | { code: "link-is-invite" }
  | { code: "home-has-no-relay"; home: string }
  | { code: "not-taken-down" }
  | { code: "relay-has-no-r5n-udp" }
  | { code: "relay-not-running"; home: string; reason?: string }
  | { code: "relay-lacks-command"; command: string }
  | { code: "dht-nothing-found" }
  | { code: "checks-failed"; checks: string[] }
  | { code: "listen-failed"; address: string; reason: string }
  | { code: "store-full" }
  | { code: "store-too-new"; version: number }
  | { code: "store-unavailable"; reason: string }
  | { code: "store-damaged" }
  | { code: "backup-foreign" }
  | { code: "backup-damaged" }
  | { code: "backup-too-new" }
  | { code: "passphrase-wrong" }
  | { code: "passphrase-short"; least: number }
  | { code: "share-not-here" }
  | { code: "file-unreadable"; name: string; reason: string }
  | { code: "file-unwritable"; name: string; reason: string }
  | { code: "file-exists"; name: string }
  | { code: "peer-moved" }
  | { code: "tox"; fault: keyof typeof TOX_FAULTS }
  | { code: "tox-too-long"; what: string; most: number }
  | { code: "send-interrupted" }
  | { code: "publish-interrupted" }
  | { code: "not-published"; name: string }
  | { code: "channel-mixed"; level: number }
  | { code: "save-unavailable"; reason: string }
  | { code: "unexpected"; reason: string };

export function describeStage(stage: Stage): string {
  switch (stage) {
    case "turn":
      return "Waiting for another tab or command that is working on this file.";
    case "queue":
      return "Waiting for other downloads to finish.";
    case "relay":
      return "Waiting for a connection to the relay.";
    case "sources":
      return "Looking for someone who has this file. The sender may be offline, or may have stopped sharing it.";
    case "connection":
      return "Connecting to someone who has this file.";
    case "sender":
      return "Waiting for the sender to finish encrypting the file.";
    case "blocks":
      return "Waiting for the sender: nobody online has the rest of this file.";
    case "damaged":
      return "Looking for another source: the copy that was found is damaged. Ask the sender to open Veldt, or to send it again.";
    case "listing":
      return "Reading the folder's list of contents.";
    case "answer":
      return "Waiting for data: the other side has stopped answering.";
    case "replies":
      return "Asking anonymously. No neighbour has found this file so far.";
    case "not-helping":
      return "Waiting: anonymous requests hide among other people's, so Veldt has to help others. Turn that on in Settings.";
    case "neighbours":
      return "Waiting for neighbours to pass anonymous requests on.";
    case "cover":
      return "Waiting for other people's requests to hide among. A lower level needs fewer, and level 1 needs none.";
  }
}

/** The cause, and what to do about it. */
export function describe(problem: Problem): string {
  switch (problem.code) {
    case "malformed":
      return `This ${problem.what} is not valid: ${problem.reason}.`;
    case "link-missing":
      return "This is not a Veldt link: the part after # is missing. Copy the whole link and try again.";
    case "link-cut-off":
      return "This link is cut off: its end is missing. Copy the whole link and try again.";
    case "link-mistyped":
      return "This link is mistyped: a character in it is wrong. Copy it again, or ask the sender for it.";
    case "link-too-new":
      return "This link was made by a newer version of Veldt. Update Veldt to open it.";
    case "link-expired":
      return `This link expired on ${formatMoment(problem.at)}, and the sender is offline. Ask them to open Veldt or send it again.`;
    case "link-withdrawn":
      return `The sender stopped sharing this file on ${formatMoment(problem.at)}. Ask them to send it again.`;
    case "link-removed":
      return `The relay's operator removed this file on ${formatMoment(problem.at)}.`;
    case "link-not-ours":
      return "The relay has no copy of this file that was left from here. It may have expired, or have been sent from another browser or home folder.";
    case "channel-revoked":
      return "This channel's key has been revoked, so nothing more is accepted from it.";
    case "revocation-refused":
      return `The revocation was not published: ${problem.reason}.`;
    case "vault-failed":
      return `The vault was not made: ${problem.reason}.`;
    case "vault-shut":
      return `This file cannot be opened: ${problem.reason}.`;
    case "match-failed":
      return `The comparison failed: ${MATCH_FAILURES[problem.cause]}.`;
    case "uri-wrong-key":
      return "The key in this URI does not fit the file, so it is probably mistyped. Copy it again.";
    case "tree-wrong-size":
      return "The file does not have the size that its link or URI states. Copy that again, or ask for a new one.";
    case "tree-truncated":
      return "This file cannot be recovered: GNUnet drops most of a file over 2 GiB when it publishes it. Ask for it to be published with Veldt.";
    case "folder-over-limit":
      return `This folder ${FOLDER_LIMITS[problem.limit]}. It has to be shared in smaller parts, or as an archive.`;
    case "stalled":
      return `Gave up without progress. ${describeStage(problem.stage)}`;
    case "relay-unreachable":
      return `Cannot reach the relay at ${problem.relay}: ${problem.reason}. Check the address and your connection.`;
    case "relay-full":
      return `The relay is full: a copy needs ${formatSize(problem.needed)}, and it has ${formatSize(problem.free)} free.`;
    case "relay-keeps-nothing":
      return "This relay does not keep copies.";
    case "not-taken-down":
      return "This file has not been taken down here. veldt takedown --list shows what has.";
    case "relay-failed":
      return "The relay could not write the copy to its disk, which may be full. Try again later.";
    case "copy-blocked":
      return "The relay's operator has blocked this file, so the relay keeps no copy of it.";
    case "vouchers-needed":
      return "This relay keeps copies only for people with an invite. Ask whoever runs it for an invite link.";
    case "vouchers-refused":
      return "The relay refuses vouchers that it has just issued. Tell whoever runs it.";
    case "vouchers-not-issued":
      return "The relay could not issue vouchers. Its disk may be full. Try again later.";
    case "voucher-keys-differ":
      return "The relay does not give everyone the same voucher keys, which would let it tie copies to your invite, so no voucher was spent. If its operator says that it lost its keys, discard your vouchers.";
    case "voucher-keys-dated":
      return "The relay's voucher keys are not today's. Check this device's date; if it is right, tell whoever runs the relay.";
    case "allowance-short":
      return `A copy needs ${formatSize(problem.needed)} of your allowance, and ${formatSize(problem.left)} is left. Ask whoever runs the relay for another invite.`;
    case "invite-refused":
      return `This invite ${INVITE_REFUSALS[problem.reason]}. Ask whoever runs the relay for a new one.`;
    case "invite-not-listed":
      return "This relay has no such invite. veldt invite list shows those it has.";
    case "link-is-invite":
      return "This link is an invite to a relay, and leads to no file. Open it in a browser, or use veldt invite accept.";
    case "home-has-no-relay":
      return `No relay has run in ${problem.home}. Start one first, or name its home with --home.`;
    case "relay-has-no-r5n-udp":
      return "This peer can be reached only over GNUnet's UDP, which the relay does not speak. Start the relay with --r5n-udp PORT.";
    case "relay-not-running":
      return problem.reason === undefined
        ? `No relay is running in ${problem.home}. Start it, or name its home with --home.`
        : `Cannot ask the relay in ${problem.home}: ${problem.reason}.`;
    case "relay-lacks-command":
      return `The running relay does not answer "${problem.command}". It is another version of Veldt, or was started without that service.`;
    case "dht-nothing-found":
      return "Nothing was found under this key. The value may have expired, or have another block type.";
    case "checks-failed":
      return `These need fixing: ${problem.checks.join(", ")}.`;
    case "listen-failed":
      return `Cannot listen on ${problem.address}: ${problem.reason}.`;
    case "tox":
      return TOX_FAULTS[problem.fault];
    case "tox-too-long":
      return `This ${problem.what} is too long: at most ${problem.most} bytes fit.`;
    case "store-full":
      return "Veldt's storage on this device is full. Free some space and try again.";
    case "store-too-new":
      return `The data here was stored by a newer version of Veldt (format ${problem.version}) and was left untouched. Update Veldt to open it.`;
    case "store-unavailable":
      return `Veldt cannot use its storage: ${problem.reason}.`;
    case "store-damaged":
      return "Part of this file is missing or damaged in storage on this device.";
    case "backup-foreign":
      return "This file is not a Veldt backup. Choose the file that Veldt saved when you made one.";
    case "backup-damaged":
      return "This backup is damaged or cut off, so nothing was restored. Try another copy of it.";
    case "backup-too-new":
      return "This backup was made by a newer version of Veldt. Update Veldt to restore it.";
    case "passphrase-wrong":
      return "This is not the backup's passphrase. Check its spelling and its capital letters.";
    case "passphrase-short":
      return `This passphrase is too easy to guess. Use at least ${problem.least} characters, such as a few unrelated words.`;
    case "share-not-here":
      return "This share came from a backup, which holds no files, and the relay has no copy. Its link works only while another device that has the file is online.";
    case "file-unreadable":
      return `Cannot read ${problem.name}: ${problem.reason}.`;
    case "file-unwritable":
      return `Cannot write ${problem.name}: ${problem.reason}.`;
    case "file-exists":
      return `${problem.name} already exists. Choose another name with -o, or replace it with --force.`;
    case "publish-interrupted":
      return "Veldt was closed before this file was encrypted, so nothing of it is public. Publish it again.";
    case "not-published":
      return `${problem.name} is not published from this home. veldt library lists what is.`;
    case "channel-mixed":
      return problem.level > 0
        ? `This channel is anonymous, and one version at a lower level could show whose they all are. Publish at level ${problem.level} or above, or in another channel.`
        : "This channel has open versions, which show whose it is. Start another channel to publish anonymously.";
    case "peer-moved":
      return "The tab that was doing this has closed. Try again.";
    case "send-interrupted":
      return "Veldt was closed before this file was encrypted, so its link does not work. Send the file again.";
    case "save-unavailable":
      return `This browser cannot save the file: ${problem.reason}.`;
    case "unexpected":
      return `Something unexpected went wrong: ${problem.reason}.`;
  }
}
