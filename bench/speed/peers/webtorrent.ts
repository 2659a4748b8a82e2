/** WebTorrent's own browser build with its default store, and a tracker on this host. Its DHT and STUN are off. */
import { readFileSync } from "node:fs";
import { WebSocketServer } from "ws";
import { arrive, atRest, rate, timeOf } from "../browsers.ts";
import { WEBTORRENT_SCRIPT } from "./fetch.js";
import { serveSite } from "./site.ts";

/** Passes each offer to another peer, and its answer back. */
function track(server) {
  const peers = new Map();
  new WebSocketServer({ server }).on("connection", (socket) =>
    socket.on("message", (text) => {
      const { info_hash, peer_id, to_peer_id, offers = [], answer, offer_id } = JSON.parse(text);
      const send = (to, fields) => to.send(JSON.stringify({ action: "announce", info_hash, ...fields }));
      if (answer) return send(peers.get(to_peer_id), { peer_id, answer, offer_id });
      peers.set(peer_id, socket);
      send(socket, { interval: 120 });
      const others = [...peers.values()].filter((other) => other !== socket);
      others.slice(0, offers.length).forEach((other, index) => send(other, { peer_id, ...offers[index] }));
    }),
  );
}

async function openClient(lab, url) {
  const person = await arrive(lab, url);
  await person.page.goto(url);
  await person.page.evaluate(async () => {
    const { default: WebTorrent } = await import("/webtorrent.js");
    const tracker = { rtcConfig: { iceServers: [] } };
    globalThis.client = new WebTorrent({ dht: false, lsd: false, webSeeds: false, tracker });
  });
  return person;
}

function seed(tracker) {
  const [file] = document.querySelector("input").files;
  return new Promise((resolve) =>
    globalThis.client.seed(file, { announceList: [[tracker]] }, ({ magnetURI }) => resolve(magnetURI)),
  );
}

function leech(magnet) {
  const torrent = globalThis.client.add(magnet);
  const timeOf = (event) =>
    new Promise((resolve, reject) =>
      torrent.once(event, () => resolve(globalThis.stopwatch.now())).once("error", reject),
    );
  return Promise.all([timeOf("download"), timeOf("done")]);
}

export function webTorrent(size) {
  const run = async (lab) => {
    const { server, url } = await serveSite(lab, "127.0.0.1", {
      "/webtorrent.js": readFileSync(WEBTORRENT_SCRIPT),
    });
    track(server);
    const [file, sender, receiver] = [
      await lab.file(size),
      await openClient(lab, url),
      await openClient(lab, url),
    ];
    await atRest(sender, receiver);

    await sender.page.getByLabel("File").setInputFiles(file.path);
    const magnet = await sender.page.evaluate(seed, url.replace("http", "ws"));
    const [began, ended] = await receiver.page.evaluate(leech, magnet);
    return { transfer: rate(size, began, ended), whole: rate(size, await timeOf(sender, "drop"), ended) };
  };
  return { name: "WebTorrent", run };
}
