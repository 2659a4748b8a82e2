import { formatSize } from "../../errors/units.ts";

export const play = {
  play: "Play",
  preview: "Preview",
  closePlayer: "Close the player",
  closePreview: "Close the preview",
  loading: "Waiting for the file…",
  failed: "This browser cannot show the file. Save it, and open it in another app.",
  pdf: "A PDF can hold scripts, so it has no preview here.",
  excerpt: (bytes: number) => `These are the first ${formatSize(bytes)}. Save the file to read the rest.`,
};
