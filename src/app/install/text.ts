export const install = {
  update: {
    ready: "A new version of Veldt is ready",
    agreed: "Veldt will update when its transfers are done",
    detail: "Updating reloads Veldt’s tabs, never during a transfer. Your library stays.",
    agree: "Update",
    decline: "Later",
  },
  readyToSend: "Ready to send",
  getLink: "Get a link",
  textFileName: "Text.txt",
  nothingShared: "Nothing arrived from the other app. Share it again, or choose the file here.",
  shareSheet: "Share…",
  entries: "Files in this directory",
  listed: "Listed in this directory",
  noEntries: "This directory lists no files.",
  more: "Show more",
  close: "Close",
};
