import { formatMoment, formatSize } from "../../errors/units.ts";

/** Apart from the page's other wording, so that it is loaded with these screens. */
export const words = {
  heading: "Allowance",
  left: (left: number, total: number) => `${formatSize(left)} of ${formatSize(total)} left`,
  brief: (left: number) => `${formatSize(left)} of your allowance is left.`,
  how: (unit: number) =>
    `Each copy that the relay keeps for you uses its size, in steps of ${formatSize(unit)}. Sending directly and receiving use none.`,
  privacy: "You pay with vouchers that do not show whose invite they came from. A backup includes them.",
  until: (until: number) => `The invite expires on ${formatMoment(until)}.`,
  ended: {
    revoked: "The invite was revoked. What is left here can still be used.",
    expired: "The invite has expired. What is left here can still be used.",
  },
  open: "This relay keeps copies for everyone, so you need no invite.",
  uninvited: "This relay keeps copies only for people with an invite.",
  uninvitedDetail: "Without one, your link works while Veldt is open here.",
  ask: "Ask whoever runs the relay for an invite link.",
  add: "Add an invite",
  addAnother: "Add another invite",
  placeholder: "Paste its link here",
  use: "Use invite",
  disputed: "Your vouchers are not being used",
  discard: "Discard vouchers",

  accepting: "Accepting the invite",
  accepted: "You are invited",
  acceptedDetail:
    "This relay now keeps encrypted copies of what you send, so your links work after you leave.",
  refused: "This invite cannot be used",
  send: "Send a file",
};
