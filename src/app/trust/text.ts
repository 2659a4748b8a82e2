/** Apart from the page's other wording, so that it is loaded with these screens. */
export const words = {
  heading: "With friends",
  vaults: "Vaults",
  vaultsDetail: "Files that open only when enough of you agree.",
  compare: "Compare interests",
  compareDetail: "See how alike your keywords are, without showing them.",
  waiting: (count: number) => `${count} waiting for your answer`,
  noFriends: "This takes a friend who uses Veldt.",
  oneFile: "This takes one file at a time, and no folder.",
  alerts: { vaults: "A friend asks you about a vault", matches: "A friend asks to compare interests" },
  addFriend: "Add a friend",
};
