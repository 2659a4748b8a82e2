/** Apart from the page's other wording, so that it is loaded with this screen. */
export const words = {
  heading: "Compare interests",
  lead: "Find out how alike your keywords and a friend’s are. Those that you do not share stay hidden.",
  runs: "Comparisons",
  ask: "Ask a friend",
  friend: "Friend",
  nobodyOnline: "None of your friends is online in Veldt now.",
  keywords: "Your keywords",
  keywordsHint:
    "One to a line. Add a comma and a number to weigh one: jazz, 3. A negative number is a dislike.",
  fromLibrary: "Fill in from the library",
  emptyLibrary: "Your library has no keywords yet.",
  action: "Ask to compare",
  learns: "What your friend can learn",
  askerGives:
    "How many keywords you have, and which of theirs are among them, but not your weights. By listing guesses, they can test you for thousands of keywords.",
  answererGives:
    "The score, and how many keywords you have. With an altered program, they can test you for thousands of guessed keywords, and read the weights of several that you have.",

  asks: (who: string) => `${who} asks to compare interests`,
  asksProduct: "They ask for the plain product, so give each key a number. Capitals count.",
  once: "Agreeing holds for this one comparison. You see which keywords you share.",
  agree: "Agree and compare",
  refuse: "No, thanks",
  with: (who: string) => `With ${who}`,
  waiting: (who: string) => `Waiting for ${who} to agree`,
  running: "Comparing",
  score: (similarity: number) => `${Math.round(100 * similarity) || 0}%`.replace("-", "−"),
  scoreDetail: "100% is the same interests in the same proportions, and 0% is none in common.",
  answered: (who: string, count: number) =>
    `${who} has the score. You share ${count === 0 ? "no" : count} ${count === 1 ? "keyword" : "keywords"}.`,
  shared: "Show them",
  done: "Done",
};
