/** Relays that are attached to GNUnet, or to whatever listens in its place. */
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { Writer } from "../../src/bytes/writer.ts";
import { fileOf, parseUri } from "../../src/formats/uri.ts";
import { GnunetType } from "../../src/relay/gnunet/connection.ts";
import { Datastore } from "../../src/relay/gnunet/datastore.ts";
import { gnunetBridge } from "../../src/relay/gnunet/bridge.ts";
import { askRelay } from "../../src/relay/operator.ts";
import { TAKE_DOWN } from "../../src/relay/orders.ts";
import { ManualClock } from "./clock.ts";
import { temporaryFolder } from "./disk.ts";
import { eventually } from "./files.ts";
import { forever, testRelay } from "./network.ts";

const TERMS = {
  metadata: [],
  keywords: [],
  lifetime: 7 * DAY,
  replication: 5,
  priority: 365,
  keepFor: DAY,
  listMembers: true,
};

export async function bridgedRelay(sockets, { quotaBytes = 1e9, ...options } = {}) {
  const limits = { quotaBytes, maxKeep: 7 * DAY, bytesPerSecond: 1e12 };
  const relay = await testRelay({ ...options, options: { services: [gnunetBridge({ sockets, limits })] } });
  /** Resolves once it has logged `message` so many times. */
  const logs = (message, times = 1) =>
    eventually(() => expect(relay.log.filter(({ msg }) => msg.startsWith(message))).toHaveLength(times));
  return Object.assign(relay, { logs });
}

/** Resolves with the publication's view. */
export async function publish(peer, source, options = {}) {
  return peer.reaches(await peer.api.publish(source, { ...TERMS, ...options }), { phase: "published" });
}

/**
 * Sockets for a bridge, which record each message that they get. Each is passed on to the socket in `onward`, if
 * that is given. A record has the `socket` that its message came by, for a test to answer on.
 */
export async function tap(onward = undefined) {
  const folder = await temporaryFolder();
  const [messages, open, sockets] = [[], new Set(), {}];
  for (const service of ["fs", "datastore"]) {
    const server = createServer((socket) => {
      let unread = Buffer.alloc(0);
      open.add(socket.on("error", () => undefined).on("close", () => open.delete(socket)));
      socket.on("data", (chunk) => {
        unread = Buffer.concat([unread, chunk]);
        for (
          let size;
          unread.length >= 4 && (size = unread.readUInt16BE()) <= unread.length;
          unread = unread.subarray(size)
        )
          messages.push({ socket, type: unread.readUInt16BE(2), body: unread.subarray(4, size) });
      });
      if (!onward) return;
      const far = connect(onward[service]).on("error", () => socket.destroy());
      socket
        .on("close", () => far.destroy())
        .pipe(far)
        .pipe(socket);
    });
    await once(server.listen((sockets[service] = join(folder, service))), "listening");
    onTestFinished(() => {
      for (const socket of open) socket.destroy();
      server.close();
    });
  }
  /** The requests that may leave the machine. */
  const searches = () =>
    messages
      .filter(({ type, body }) => type === 136 && body.readUInt32BE(0) === 0)
      .map(({ socket, body }) => ({
        socket,
        type: body.readUInt32BE(4),
        anonymity: body.readUInt32BE(8),
        peer: new Uint8Array(body.subarray(12, 44)),
        query: new Uint8Array(body.subarray(44, 108)),
      }));
  return { sockets, messages, searches, pending: () => searches().filter(({ socket }) => open.has(socket)) };
}

/** The file-sharing service's message that carries a block. */
export function reply(type, block) {
  const head = new Writer()
    .u16(32 + block.length)
    .u16(138)
    .u32(type);
  return head
    .u64(2n ** 62n)
    .bytes(new Uint8Array(16), block)
    .finish();
}

export async function takeDown(relay, target) {
  const home = await temporaryFolder();
  const close = await relay.operator.listen(home);
  await askRelay(home, TAKE_DOWN, { target }, forever).finally(close);
}

export async function publishThere(gnunet, file, ...flags) {
  await writeFile(join(gnunet.folder, file.name), await file.bytes());
  return gnunet.publish(file.name, ...flags);
}

/** The row of a file's top block. */
export async function rootRow(gnunet, uri) {
  const datastore = await Datastore.open(gnunet.sockets.datastore, new ManualClock(), forever);
  const { query } = fileOf(parseUri(uri));
  return datastore.find({ type: GnunetType.any, query }).finally(() => datastore.close(new Error("done")));
}

/** `gnunet-search` runs for a set time, which a busy machine may need all of to start it. */
export function expectListed(gnunet, keyword, uris) {
  return eventually(async () => expect(await gnunet.search(keyword)).toEqual(uris));
}
