import { formatMoment } from "../../errors/units.ts";

export const dhtText = {
  heading: "Look up or store a value",
  lead: "The DHT is a public noticeboard that relays and GNUnet peers share. Anyone can read what is stored under a key, and add to it. A value stays for an hour and cannot be taken back.",
  key: "Key",
  value: "Value",
  lookUp: "Look up",
  stop: "Stop looking",
  store: "Store",
  record: "Record the route that a stored value takes",
  results: "Values found",
  storing: "Storing…",
  stored: "Stored. A relay has the value.",
  looking: (count: number) => (count === 0 ? "Looking… Nothing yet." : `${count} found. Still looking…`),
  stopped: (count: number) => (count === 0 ? "Nothing was found." : `${count} found.`),
  expires: (time: number) => (time > Date.UTC(9999) ? "Never expires" : `Expires ${formatMoment(time)}`),
  route: (peers: string[], truncated: boolean) =>
    `${truncated ? "Route, verified in part" : "Verified route"}: ${[...(truncated ? ["…"] : []), ...peers, "here"].join(" → ")}`,
};
