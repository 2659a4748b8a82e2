/**
 * All of the page's wording. A translation is another object of this shape: sentences are whole, and anything that
 * varies is a function's argument.
 */
import { describe, describeStage, type Problem } from "../errors/problem.ts";
import { formatDuration, formatMoment, formatSize } from "../errors/units.ts";
import { printable } from "../files/names.ts";
import type { FileInfo } from "../peer/api.ts";
import { install } from "./install/text.ts";
import { network } from "./network/text.ts";
import { play } from "./play/text.ts";
import { folder } from "./receive/folder-text.ts";
import { publish } from "./publish/text.ts";
import { channel, search } from "./search/text.ts";
import { settings } from "./settings/text.ts";

const BRIEF = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  hour: "2-digit",
  minute: "2-digit",
});
/** A moment as a list has room for, on one line: "3 Mar, 14:05". */
const briefly = (time: number) => BRIEF.format(time).replaceAll(" ", "\u00a0");

export const text = {
  product: "Veldt",
  title: (subject: string) => `${subject} – Veldt`,
  titleWithProgress: (percent: number, title: string) => `${percent}% · ${title}`,
  operatorContact: "Report a file, or ask about this relay:",
  size: formatSize,
  /** A file's size, or how much a folder holds. */
  amount: ({ size, folder: kind }: FileInfo) =>
    kind
      ? kind.files === undefined
        ? folder.unlisted
        : folder.totals({ files: kind.files, size })
      : formatSize(size),
  moment: formatMoment,
  stage: describeStage,
  problem: (problem: Problem) => printable(describe(problem)),
  stranger: printable,
  fileName: (name: string) => printable(name).trim() || "Unnamed file",
  starting: "Starting…",

  navigation: {
    label: "Main",
    home: "Send",
    search: "Search",
    publish: "Publish",
    channel: "Channel",
    invite: "Invite",
    library: "Library",
    friends: "Friends",
    friendsNews: "New messages or requests",
    network: "Network",
    settings: "Settings",
    revoke: "Revocation",
    vaults: "Vaults",
    compare: "Compare interests",
  },

  actions: {
    pause: "Pause",
    resume: "Resume",
    cancel: "Cancel",
    retry: "Try again",
    remove: "Remove",
    open: "Open",
    dismiss: "Dismiss",
    reload: "Reload",
  },

  progress: {
    percent: (percent: number) => `${percent}%`,
    amount: (done: number, total: number) => `${formatSize(done)} of ${formatSize(total)}`,
    pace: (bytesPerSecond: number, left: number) =>
      `${formatSize(bytesPerSecond)}/s · ${formatDuration(left)} left`,
  },

  home: {
    heading: "Send a file, privately",
    lead: "It is encrypted on this device, and only people with the link can open it. No account, nothing to install.",
    choose: "Choose files",
    dropHint: "or drop them anywhere on this page",
    dropNow: "Drop to get a link",
    keep: "Keep a copy on the relay",
    keepOptions: { hour: "For an hour", day: "For a day", week: "For a week", none: "No, direct only" },
    keepHint: "The link then works even after you leave.",
    directHint: "The link works only while Veldt is open here.",
    openLink: "Open a link",
    openLinkPlaceholder: "Paste it here",
  },

  share: {
    link: "Share link",
    linkHint: "Anyone with this link can get the file.",
    localLinkHint: "This link opens only on this computer, where its relay runs.",
    copy: "Copy",
    copied: "Copied",
    copiedAnnouncement: "The link is on your clipboard.",
    copyByHand: "This browser would not copy the link. It is selected, so you can copy it yourself.",
    qr: "QR code of the link",
    encrypting: "Encrypting",
    uploading: "Uploading a copy to the relay",
    encryptingPaused: "Encrypting is paused",
    uploadingPaused: "Uploading is paused",
    canClose: "You can close this tab",
    keptUntil: (until: number) => `The relay keeps an encrypted copy until ${formatMoment(until)}.`,
    keepOpen: "Keep this tab open",
    whileEncrypting: "You can hand over the link already.",
    whileUploading: "Until the relay has its copy, the file comes from here.",
    whileWaiting: "Waiting for the relay to take a copy. Until then, the file comes from here.",
    directOnly: "The relay has no copy, so the file comes from here.",
    expired: (at: number) => `The relay’s copy expired on ${formatMoment(at)}, so the file comes from here.`,
    copyFailed: "The link still works while Veldt is open here.",
    elsewhere: "Another tab is preparing this file",
    elsewhereDetail: "Keep that tab open until it has finished.",
    withdrawing: "Withdrawing the relay’s copy",
    withdrawingDetail: "The link may still work until the relay confirms. Keep this tab open.",
    failed: "This file was not shared",
    recipients: "Fetching now",
    recipient: { direct: "Someone, directly", forwarded: "Someone, through the relay" },
    stop: "Stop sharing",
    stopHint: "Withdraws the relay’s copy. People who already have the file keep it.",
    stopHintDirect: "People who already have the file keep it.",
    stopped: "Sharing stopped. People who already have the file keep it.",
  },

  receive: {
    heading: "A file for you",
    opening: "Opening the link…",
    locating: "Finding the file",
    fetching: "Downloading",
    paused: "Paused",
    large: "Fetch this large file?",
    largeDetail: (size: number) =>
      `It will take ${formatSize(size)} of data, and as much space on this device.`,
    noRoom: "This file may not fit",
    noRoomDetail: (size: number, free: number) =>
      `It needs ${formatSize(size)}, and this browser has ${formatSize(free)} free. Make room first, or try anyway.`,
    download: "Download",
    complete: "Received and verified",
    failed: "The download stopped",
    unavailable: "This file is not available",
    sources: "Where it comes from",
    sourcesOnceComplete: "Where it came from",
    route: {
      direct: "Direct from another device",
      relay: "From the relay’s copy",
      forwarded: "Through the relay",
    },
    directFromSeveral: (devices: number) => `Direct from ${devices} devices`,
    seeding: "This tab now helps share the file with others who have the link. Remove the file to stop.",
    stored: "It stays in your library until you remove it.",
    removed: "Removed from Veldt on this device.",
    cancelled: "Download cancelled.",
    gone: "This download was removed",
    badLink: "This link does not open",
    goHome: "Go to the start page",
  },

  save: {
    action: "Save",
    choose: "Choose where…",
    written: (name: string) => `Saved as ${printable(name)}.`,
    running: "Saving. Keep this tab open until it is done.",
    finished: "Look for it in your browser’s downloads.",
    cancelled: "Saving was cancelled.",
    /** Each completes "This browser cannot save the file:". */
    reasons: {
      noWorker: "it offers no service workers, as in some private windows",
      refused: (reason: string) => `it would not start Veldt’s service worker (${reason})`,
      noStart: "the download did not start. Reload the page and try again",
      stopped: "it stopped Veldt’s service worker. Delete any partial file and try again",
    },
  },

  library: {
    heading: "Library",
    lead: "What this browser has sent and received. Only this device has the list.",
    sent: "Sent",
    received: "Received",
    nothingSent: "Nothing sent yet. Files you share stay here with their links.",
    nothingReceived: "Nothing received yet. Open a link that someone sent you, and its file appears here.",
    shareFirst: "Share a file",
    unknownFile: "Name not known yet",
    facts: (amount: string, createdAt: number) => `${amount} · ${briefly(createdAt)}`,
    state: {
      elsewhere: "In another tab",
      encrypting: (percent: number) => `Encrypting, ${percent}%`,
      uploading: (percent: number) => `Uploading, ${percent}%`,
      downloading: (percent: number) => `Downloading, ${percent}%`,
      paused: (percent: number) => `Paused at ${percent}%`,
      waiting: (percent: number) => `Waiting at ${percent}%`,
      waitingForRelay: "Waiting for the relay",
      kept: (until: number) => `On the relay until ${briefly(until)}`,
      direct: "Direct only",
      expired: "Copy expired, direct only",
      copyFailed: "Copy failed, direct only",
      withdrawing: "Withdrawing",
      locating: "Finding the file",
      asking: "Waiting for your answer",
      complete: "Complete",
      failed: "Failed",
    },
  },

  folder,
  install,
  play,
  network,
  search,
  channel,
  publish,
  settings,

  startup: {
    failed: "Veldt could not start",
    withoutRelay: "Open Veldt without the relay that this address names",
    partMissing: "This part of Veldt did not load",
    partMissingDetail:
      "Check your connection, then reload. Your library stays, and downloads go on where they were.",
    insecure: "Veldt needs a secure connection",
    insecureDetail:
      "Browsers allow encryption only on https:// addresses and on localhost. Open this page by its https:// address, or ask whoever runs this relay to set one up.",
    unsupported: "This browser cannot run Veldt",
    unsupportedDetail: (features: string[]) =>
      `It lacks, or has turned off: ${features.join(", ")}. Use a current version of Chrome, Edge, Firefox or Safari.`,
  },
};
