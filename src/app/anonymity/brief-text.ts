/** The little that the first screens say of anonymity before its script has loaded. */
export const brief = {
  summary: (level: number) => (level > 0 ? `Anonymity: level ${level}` : "Anonymity: off"),
  route: "Anonymously, by way of neighbours",
};
