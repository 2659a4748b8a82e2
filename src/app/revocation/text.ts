const date = (time: number) => new Intl.DateTimeFormat("en-GB", { dateStyle: "long" }).format(time);

/** Apart from the page's other wording, so that it is loaded with these screens. */
export const words = {
  heading: "Revoke a channel",
  lead: "If a channel’s key is stolen or lost, a certificate that you made earlier tells its followers to accept nothing more from it.",
  entrance: "Revocation",
  entranceDetail: "Prepare for the day that a channel’s key is stolen, or revoke one now.",

  own: "Your channels",
  noChannels: "You have no channel here. You can still revoke one with its certificate.",
  unprepared: "No certificate yet. Making one takes about a minute on a laptop, and longer on a phone.",
  prepare: "Prepare a certificate",
  working: "Preparing the certificate",
  paused: "Paused",
  ready: "The certificate is ready",
  readyDetail: (expiresAt: number) =>
    `It can be used until ${date(expiresAt)}. Keep it away from this device, and private: whoever has it can revoke the channel.`,
  expiring: "Time for a new certificate",
  expiringDetail: (expiresAt: number) => `This one cannot be used after ${date(expiresAt)}.`,
  renew: "Prepare a new one",
  save: "Save certificate",
  fileName: (channel: string) => `${channel}.revocation`,
  revokeNow: "Revoke now",

  fromFile: "Revoke with a certificate",
  fromFileDetail: "This works from any device, without the channel’s key.",
  choose: "Certificate file",
  dropNow: "Drop a certificate to check it",
  checking: "Checking the certificate",
  confirm: (name: string | undefined) => (name ? `Revoke ${name}?` : "Revoke this channel?"),
  confirmDetail: "Its followers will accept nothing more from it. This cannot be undone.",
  key: "The key in its link",
  revoke: "Revoke for good",
  publishing: "Telling the relay",
  done: "The channel is revoked",
  doneDetail: "The relay has the certificate, and passes it on to the whole network.",

  revoked: "Revoked",
  ownRevoked: "Its followers accept nothing more from it. Publish to a channel with another name.",
  notice: "This channel has been revoked",
  noticeDetail:
    "Its key may have been stolen, so nothing more is accepted from it. Versions that arrived earlier may be the thief’s too.",
};
