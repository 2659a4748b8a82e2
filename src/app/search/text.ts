const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const search = {
  heading: "Search",
  lead: "Find files that people have published. A relay cannot read your keywords, though it can guess common ones.",
  label: "Keywords",
  placeholder: "A name or a topic",
  action: "Search",
  syntax: 'Put + before a word that has to match, and "quotes" around a phrase.',
  empty: "Only published files can be found. Files that were sent by link never are.",
  publish: "Publish a file",
  results: "Results",
  found: (results: number) =>
    results === 0 ? "Nothing so far. Still looking…" : `${count(results, "result")}. Still looking…`,
  more: "Show more",
  keep: "Keep this search running",
  save: "Save as a directory",
  kept: "Running searches",
  tally: (results: number) => count(results, "result"),
  stop: "Stop",
  download: "Download",
  folder: "Folder",
  availability: {
    checking: "Checking…",
    available: "Available",
    unavailable: "Nobody online has it",
    withdrawn: "Withdrawn",
  },
};

export const channel = {
  heading: "Channel",
  lead: "Everything here is signed with the same key. The channel’s owner chose its name.",
  looking: "Looking for this channel. Its owner may have been offline for long.",
  newest: "Newest version",
  earlier: "Earlier versions",
  version: (number: number) => `Version ${number}`,
  follow: "Follow this channel",
  followHint: "Veldt then watches it whenever it is open, and marks updates in the Library.",
  following: "Following",
  unfollow: "Unfollow",
  updated: "Updated",
  upToDate: "Up to date",
  news: "has updates",
};
