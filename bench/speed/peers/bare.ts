/** The two transports with nothing on top: bytes from memory, counted and thrown away. */
import { makeCertificate } from "../../../src/relay/certificate.ts";
import { loadQuic } from "../../../src/relay/quic.ts";
import { freePort } from "../../../test/support/ports.ts";
import { arrive, atRest, MIB, rate } from "../browsers.ts";
import { serveSite } from "./site.ts";

async function openPage(lab, url, host) {
  const person = await arrive(lab, url, host);
  await person.page.goto(url);
  return person;
}

/** Runs in both pages. Resolves with the offer, or with the answer to one. */
async function describe(offer) {
  const connection = (globalThis.connection = new RTCPeerConnection({ iceServers: [] }));
  globalThis.channel = connection.createDataChannel("bytes", { negotiated: true, id: 0 });
  if (offer) await connection.setRemoteDescription(offer);
  await connection.setLocalDescription();
  while (connection.iceGatheringState !== "complete")
    await new Promise((resolve) => (connection.onicegatheringstatechange = resolve));
  return connection.localDescription.toJSON();
}

async function pour({ answer, size }) {
  const { connection, channel } = globalThis;
  const message = crypto.getRandomValues(new Uint8Array(65536));
  await Promise.all([
    new Promise((resolve) => (channel.onopen = resolve)),
    connection.setRemoteDescription(answer),
  ]);
  channel.bufferedAmountLowThreshold = 16 * message.length;
  for (let sent = 0; sent < size; sent += message.length) {
    if (channel.bufferedAmount > 64 * message.length)
      await new Promise((resolve) => (channel.onbufferedamountlow = resolve));
    channel.send(message);
  }
}

function count(size) {
  const { channel, stopwatch } = globalThis;
  let [received, began] = [0, undefined];
  return new Promise((resolve) => {
    channel.onmessage = ({ data }) => {
      began ??= stopwatch.now();
      if ((received += data.byteLength) >= size) resolve([began, stopwatch.now()]);
    };
  });
}

export function dataChannel(size, path) {
  const run = async (lab) => {
    const { address, host } = await path(lab);
    const { url } = await serveSite(lab, address);
    const [sender, receiver] = [await openPage(lab, url), await openPage(lab, url, host)];
    await atRest(sender, receiver);
    const answer = await receiver.page.evaluate(describe, await sender.page.evaluate(describe));
    const [times] = await Promise.all([
      receiver.page.evaluate(count, size),
      sender.page.evaluate(pour, { answer, size }),
    ]);
    return { transfer: rate(size, ...times) };
  };
  return { name: "a raw data channel", run };
}

async function drain({ url, hash }) {
  const serverCertificateHashes = [{ algorithm: "sha-256", value: new Uint8Array(hash) }];
  const session = new WebTransport(url, { serverCertificateHashes });
  await session.ready;
  const began = globalThis.stopwatch.now();
  const { readable, writable } = await session.createBidirectionalStream();
  await writable.getWriter().write(Uint8Array.of(1));
  let received = 0;
  for await (const chunk of readable) received += chunk.length;
  return [received, began, globalThis.stopwatch.now()];
}

/** The relay's own HTTP/3 stack is the server. */
export function webTransport(size, path) {
  const run = async (lab) => {
    const { address, host } = await path(lab);
    const [certificate, port] = [await makeCertificate(Date.now()), await freePort()];
    const server = await (await loadQuic()).listen(address, port, certificate);
    lab.defer(() => server.close());
    const serve = async () => {
      const { value: session } = await server.sessions[Symbol.asyncIterator]().next();
      const { value: stream } = await session.incomingBidirectionalStreams.getReader().read();
      const [writer, piece] = [stream.writable.getWriter(), new Uint8Array(MIB / 4)];
      for (let sent = 0; sent < size; sent += piece.length) await writer.write(piece);
      await writer.close();
    };
    const receiver = await openPage(lab, (await serveSite(lab, address)).url, host);
    await atRest(receiver);
    const target = { url: `https://${address}:${port}/`, hash: [...certificate.hash] };
    const [result] = await Promise.all([receiver.page.evaluate(drain, target), serve()]);
    return { transfer: rate(...result) };
  };
  return { name: "raw WebTransport", run };
}
