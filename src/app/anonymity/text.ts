import { formatMoment, formatSize } from "../../errors/units.ts";

export const anonymous = {
  heading: "Anonymity",
  label: "Anonymity level",
  option: (level: number) => (level > 0 ? `Level ${level}` : "Off"),
  scope:
    "It applies to searches, downloads and publications that you start from now on. Sending a file by link is always direct.",
  hides(level: number) {
    if (level === 0)
      return "Nothing is hidden: your relay and the other side see your address, and which files it asks for or offers.";
    const hidden =
      "Hides from relays and other peers whether a request or a file is yours or one that you pass on";
    if (level === 1) return `${hidden}, though your neighbours see your address.`;
    return `${hidden}, and holds each of yours back until ${level - 1} of other people’s ${level === 2 ? "has" : "have"} gone by, to mislead someone who watches your traffic.`;
  },
  cover(neighbours: number) {
    if (neighbours === 0) return "No neighbour provides cover yet";
    return neighbours === 1 ? "1 neighbour provides cover" : `${neighbours} neighbours provide cover`;
  },
  alone: "That gives little anonymity: your only neighbour can tell that requests begin here.",
  few: "A few peers around one relay give little anonymity: the relay can often tell whose request it is.",
  notHelping: "Nothing anonymous moves while helping others is turned off in Settings.",

  declined: "This link’s relay is not being used",
  declinedDetail: (host: string) =>
    `Whoever made the link chose ${host}, and could watch who comes there. Since you use anonymity, Veldt asks only through your own relays, where the file may not be found.`,
  stayAway: "Keep away from it",
  trustRelay: "Add it to my relays",

  runsAt: (level: number) => `This runs at level ${level}, and so do downloads from it.`,
  runsOpenly: "This began before anonymity was turned on, and is not anonymous.",
  download: (level: number) => `Anonymous, at level ${level}`,
  unchecked: "Found anonymously",

  keep: "Leave a copy with other peers",
  keepOptions: { hour: "For an hour", day: "For a day", week: "For a week", none: "No copy" },
  keepHint: "They keep it while they have room, and it cannot be taken back.",
  noCopyHint: "The file can be had only while Veldt is open here.",
  moving: "Handing a copy on",
  published: (level: number) => `Published anonymously, level ${level}`,
  onlyAnonymously: "Only people who have anonymity turned on can find and fetch it.",
  moved: "Other peers have a copy",
  movedDetail: (until: number) =>
    `They may keep it until ${formatMoment(until)}. Only while Veldt is open here is it sure to be had.`,
  keepOpen: "Keep this tab open",
  tooLarge: (bytes: number) =>
    `Other peers keep no anonymous copy of more than ${formatSize(bytes)}, so the file comes from here.`,
  removeHint: "Stops serving it from here. Copies that other peers hold stay until they expire.",
};
