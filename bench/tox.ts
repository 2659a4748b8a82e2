/**
 * Veldt's Tox client beside Debian's toxcore, each as a pair at one tox-bootstrapd: how long it takes to get online
 * from the start of the process, to reach a friend from the request, and to move a file. A tab can use only a Veldt
 * relay, and two tabs would send a link, so a tab is measured at one with `veldt chat` as its friend.
 *
 *   npm run bench:tox [-- RUNS MIB]
 */
import { join } from "node:path";
import { hashOf, writeRandomFile } from "../e2e/support/files.ts";
import { add, attach, standingOf } from "../e2e/support/friends.ts";
import { Lab } from "../e2e/support/lab.ts";
import { ToxLab, toxPeer } from "../test/interop/toxcore.ts";

const [RUNS = 3, MIB = 16] = process.argv.slice(2).map(Number);
const SIZE = MIB * 1024 * 1024;

/** Each step resolves with the event that ends it. */
const CLIENTS = {
  toxcore: {
    start: (lab, node, udp) => lab.toxcore([node], { udp }),
    online: (client) => client.hears({ event: "self-connection", status: /udp|tcp/ }),
    befriend(one, other) {
      one.say(`add ${other.id} Hello`);
      return one.hears({ event: "friend-connection", status: /udp|tcp/ });
    },
    async send(one, other, path) {
      one.say(`sendfile 0 ${path}`);
      return other.hears({ event: "file-received" });
    },
  },
  Veldt: {
    start: (lab, node, udp) => lab.chat([node], { udp }),
    online: (client) => client.hears({ type: "self", self: { online: true } }),
    async befriend(one, other) {
      one.say(`/add ${other.id} Hello`);
      await other.hears({ type: "request" });
      other.say("/accept");
      return one.hears({ type: "friend", friend: { connection: /direct|relayed/ } });
    },
    async send(one, other, path) {
      one.say(`/file ${path}`);
      return fetchOffered(other);
    },
  },
};

async function fetchOffered(client) {
  await client.hears({ type: "transfer" });
  client.say("/get");
  const saved = await client.hears({ type: "saved" });
  return { ...saved, sha256: await hashOf(join(client.folder, saved.path)) };
}

function figures(arrival, meeting, transfer, hash) {
  if (transfer.sha256 !== hash) throw new Error("the file arrived changed");
  return {
    "online, s": arrival.seconds,
    "friend, s": meeting.seconds,
    "file, MB/s": SIZE / 1e6 / transfer.seconds,
  };
}

async function timed(step) {
  const start = performance.now();
  const event = await step();
  return { ...event, seconds: (event.at - start) / 1000 };
}

async function measure({ start, online, befriend, send }, udp) {
  const cleanUps = [];
  try {
    const lab = await ToxLab.apart((cleanUp) => cleanUps.unshift(cleanUp));
    const [node, path] = [await lab.bootstrapd(), join(lab.folder(), "file")];
    await writeRandomFile(path, SIZE);
    const pair = [];
    const arrive = () => timed(async () => online(pair[pair.push(await start(lab, node, udp)) - 1]));
    const [arrival] = await Promise.all([arrive(), arrive()]);
    const meeting = await timed(() => befriend(...pair));
    const transfer = await timed(() => send(...pair, path));
    return figures(arrival, meeting, transfer, await hashOf(path));
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

async function measureTab() {
  const lab = new Lab();
  const until = async (locator) => (await locator.waitFor(), { at: performance.now() });
  try {
    const [relay, person, file] = [await lab.relay(), await lab.person(), await lab.file(SIZE)];
    const friend = await new ToxLab(lab.defer).chat([relay.url]);
    await CLIENTS.Veldt.online(friend);
    const arrival = await timed(async () => {
      await person.page.goto(`${relay.url}/#/friends`);
      return until(person.page.getByText("Online", { exact: true }));
    });
    const meeting = await timed(async () => {
      await add(person, friend.id);
      await friend.hears({ type: "request" });
      friend.say("/accept");
      return until(standingOf(person).getByText("Online"));
    });
    const transfer = await timed(() => attach(person, file).then(() => fetchOffered(friend)));
    return figures(arrival, meeting, transfer, file.hash);
  } finally {
    await lab.close();
  }
}

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

// Compiling toxcore's client is no part of its time.
toxPeer();
const runs = {};
for (let run = 0; run < RUNS; run++) {
  for (const udp of [true, false]) {
    for (const [name, client] of Object.entries(CLIENTS))
      (runs[`${udp ? "UDP" : "TCP only"}, ${name}`] ??= []).push(await measure(client, udp));
  }
  (runs["A tab, from its first load"] ??= []).push(await measureTab());
}
const summary = (rows) =>
  Object.fromEntries(
    Object.keys(rows[0]).map((figure) => [
      figure,
      Number(median(rows.map((row) => row[figure])).toPrecision(3)),
    ]),
  );
console.log(`Medians of ${RUNS}, with a file of ${MIB} MiB:`);
console.table(Object.fromEntries(Object.entries(runs).map(([name, rows]) => [name, summary(rows)])));
