/** The little that the first screens say of anonymity before its script has loaded. */
export const brief = {
  summary: (level: number) =>
    level > 0 ? `Anonymous downloads: level ${level}` : "Anonymous downloads: off",
  route: "Anonymously, by way of neighbours",
};
