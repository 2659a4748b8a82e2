import { formatSize } from "../../errors/units.ts";
import type { Restored } from "../../peer/api.ts";

const items = (count: number) => `${count} ${count === 1 ? "item" : "items"}`;
/** A limit is a round number, and reads better without its zeros. */
const round = (bytes: number) => formatSize(bytes).replace(/\.0+ /, " ");

export const settings = {
  heading: "Settings",
  lead: "These apply to Veldt in this browser, in all of its tabs.",
  noLimit: "No limit",

  storage: {
    heading: "Storage",
    used: (bytes: number) => `${formatSize(bytes)} used`,
    free: (bytes: number) => `About ${formatSize(bytes)} free`,
    kinds: { sent: "Sent", received: "Received", published: "Published", cached: "Kept for others" },
    largest: "What takes the most room",
    manage: "Remove files in the Library",
    limit: "Storage limit",
    limitHint: "At the limit, transfers pause until there is room. Your files are never deleted to make it.",
    amount: round,
    persistent: "The browser keeps this storage until you clear it.",
    evictable: "The browser may clear this storage when the device runs low on space.",
    refused:
      "The browser declined to keep this storage. It usually agrees once Veldt is installed or bookmarked.",
    persist: "Ask to keep it",
    paused: "Paused until there is room",
    pausedShort: "Waiting for room",
    pausedDetail: "Veldt’s storage on this device is full. This goes on by itself when there is room.",
    see: "See what uses the space",
    wiped: "The browser has cleared Veldt’s storage",
    wipedDetail: "The library is empty. Copies on the relay stay until they expire.",
    restore: "Restore a backup",
    failed: "Veldt has lost its storage",
  },

  bandwidth: {
    heading: "Bandwidth",
    upload: "Upload speed",
    download: "Download speed",
    rate: (bytes: number) => `${round(bytes)}/s`,
    help: "Help others download the files that I have received",
    helpHint:
      "They stay encrypted for anyone without their link. This also passes on and caches anonymous requests, and without it nothing anonymous works. What you send or publish openly is served either way.",
  },

  backup: {
    heading: "Backup",
    make: "Make a backup",
    makeDetail:
      "One encrypted file with your keys, channels, links and relays, but not the files themselves. Nobody can open it without its passphrase, or recover one that you forget.",
    passphrase: "New passphrase",
    repeat: "Repeat it",
    differ: "The two passphrases differ.",
    download: "Download backup",
    sealing: "Encrypting…",
    made: "The backup is in your downloads. Keep a copy somewhere other than this device.",
    fileName: (day: string) => `veldt-${day}.backup`,
    restore: "Restore a backup",
    restoreDetail: "Adds what the backup holds to what is here. Nothing is replaced or removed.",
    file: "Backup file",
    existing: "Its passphrase",
    submit: "Restore",
    notHere: "Not on this device",
    opening: "Decrypting…",
    restored: ({ added, present, carried }: Restored) =>
      [
        added > 0 || present === 0
          ? `Restored ${items(added)}.`
          : "Everything that Veldt could restore was here already.",
        carried > 0 ? `Restore it again after updating Veldt, for ${items(carried)} more.` : "",
      ].join(" "),
  },

  offline: "You are offline",
  offlineDetail:
    "Files that are stored here still work. Transfers go on by themselves when you are back online.",
};
