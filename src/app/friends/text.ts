import { formatMoment } from "../../errors/units.ts";
import { printable } from "../../files/names.ts";

/** Anyone can take any name, so it is shown with the start of the key wherever that matters. */
export function nameOf({ key, name }: { key: string; name: string }): string {
  return printable(name).trim() || shortKey(key);
}

export function shortKey(key: string): string {
  return `${key.slice(0, 4)} ${key.slice(4, 8)}`;
}

/** Apart from the page's other wording, so that it is loaded with Friends. */
export const words = {
  heading: "Friends",
  lead: "Talk and hand over files privately, with people on Veldt or on any Tox app.",
  back: "All friends",
  failed: "Friends cannot start",
  trouble: "Friends has a problem",
  presence: { available: "Online", away: "Away", busy: "Busy" },
  offline: "Offline",
  connecting: "Connecting…",
  lastSeen: (at: number) => `Last seen ${formatMoment(at)}`,
  requested: "Request sent",
  typing: "Typing…",
  route: { direct: "direct", relayed: "relayed" },
  unread: (count: number) => `${count} unread`,
  you: "You",
  mine: (line: string) => `You: ${line}`,

  me: {
    heading: "You",
    unnamed: "No name yet",
    edit: "Edit profile",
    show: "Your ID and invite link",
    id: "My ID",
    invite: "Invite link",
    qr: "QR code of your ID",
    hint: "Give the link to people on Veldt, and the ID or its code to people on other Tox apps.",
  },

  list: {
    heading: "Conversations",
    empty: "No friends yet. Give someone your invite link, or add them by their ID.",
    requests: "Requests",
    from: (key: string) => `From ${shortKey(key)}`,
    accept: "Accept",
    decline: "Decline",
    block: "Block",
  },

  add: {
    heading: "Add a friend",
    id: "Their ID or invite link",
    message: "Say who you are",
    messagePlaceholder: "Optional",
    submit: "Send request",
    invited: "Someone invites you to be friends. They will see your request, and can accept it.",
  },

  limits: {
    heading: "What Tox does not protect",
    points: [
      "Messages are encrypted from end to end, but the relay sees your address, your ID, and whom you talk to and when.",
      "Whoever steals your key can pose as you, and to you as any of your friends. It cannot be revoked.",
      "Anyone can take any name. Compare IDs by some other way.",
      "Your key and conversations are stored unencrypted in this browser.",
      "Neither Tox nor Veldt has had an independent audit.",
    ],
  },

  talk: {
    log: "Messages",
    gone: "This person is not among your friends",
    empty: "No messages yet.",
    earlier: "Show earlier messages",
    field: "Message",
    send: "Send",
    attach: "Send files",
    dropNow: (name: string) => `Drop to send to ${name}`,
    waits: "Messages wait here until you are both online.",
    waiting: "Waiting",
    sending: "Sending",
    delivered: "Delivered",
    time: (at: number) => new Intl.DateTimeFormat("en-GB", { timeStyle: "short" }).format(at),
    day: (at: number) => new Intl.DateTimeFormat("en-GB", { dateStyle: "full" }).format(at),
  },

  file: {
    accept: "Accept",
    decline: "Decline",
    link: "A Veldt link",
    elsewhere: (host: string) => `Accepting it connects to ${host}.`,
    offered: "Waiting for your friend to accept it",
    moving: { in: "Receiving", out: "Sending" },
    done: { in: "Received", out: "Sent" },
  },

  menu: {
    open: "More",
    key: "Their key",
    direct: "Connect directly",
    directHint: "Faster, and the relay no longer sees when you talk. You each learn the other's IP address.",
    directWaits: "It starts when they allow it too, in a Veldt tab.",
    directAsked: "They have allowed it.",
    clear: "Delete conversation",
    remove: "Remove friend",
    block: "Block",
    confirm: {
      clear: "Delete this conversation from this browser? Your friend keeps their copy.",
      remove: "Remove this friend, and delete the conversation? They will only see you go offline.",
      block: "Remove this friend, delete the conversation, and ignore their requests from now on?",
    },
  },

  profile: {
    heading: "Your profile",
    lead: "What friends see, and the identity behind it.",
    card: "What friends see",
    name: "Name",
    status: "Status",
    presence: "Presence",
    save: "Save",
    saved: "Saved.",
    settings: "In this browser",
    online: "Be online whenever Veldt is open",
    onlineHint: "While you are, the relay can tell that everything else this browser does there is yours.",
    notify: "Notify me of messages and requests",
    notifyHint: "A notification says who has written, and not what.",
    notifyRefused:
      "The browser does not let Veldt show notifications. Allow them in its settings for this site.",
    renew: "Change my ID",
    renewHint: "Ends unwanted requests. Your friends stay; your old ID and invite link stop working.",
    renewed: "You have a new ID.",
    blocked: "Blocked",
    unblock: "Unblock",
    others: "Other identities here",
    friends: (count: number) => `${count} ${count === 1 ? "friend" : "friends"}`,
    use: "Use",
    move: "Use it in another Tox app",
    export: "Export this profile",
    exportDetail:
      "Your key and friends, as a .tox file. Without a passphrase, whoever reads it can pose as you. Veldt's backup holds them too.",
    passphrase: "Passphrase (optional)",
    repeat: "The same again",
    differ: "The two passphrases differ.",
    download: "Export",
    fileName: "veldt.tox",
    exported: "Exported. Run it in one app at a time.",
    import: "Import a profile",
    importDetail: "Switches to the identity in a .tox file. The one that you use now is kept.",
    file: "Profile",
    existing: "Its passphrase, if it has one",
    upload: "Import",
    imported: "Imported, and in use.",
    tooLarge: "This file is too large to be a Tox profile.",
    busy: "Working…",
  },

  alerts: {
    message: (name: string) => `New message from ${name}`,
    request: "Someone asks to be your friend",
  },
};
