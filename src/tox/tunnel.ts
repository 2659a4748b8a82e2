/**
 * Tox over a libp2p stream, for tabs, which have no sockets. The first message says what the stream is for:
 *
 *   0          asks who the relay is in Tox. The answer is one packed node.
 *   1, node    asks for that TCP relay: this one, or one that it dials. An empty message says yes, and from then on
 *              the stream carries the bytes of the TCP connection.
 */
import { abortable, onAbort } from "../async/abort.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { reasonOf, toError } from "../errors/error.ts";
import type { Problem } from "../errors/problem.ts";
import type { Conduit, Protocol } from "../net/channel.ts";
import type { Network } from "../net/network.ts";
import { packContacts, readContacts, type Contact } from "./contacts.ts";
import { packet } from "./packets.ts";
import type { Dial } from "./tcp/client.ts";
import type { Pipe } from "./tcp/wire.ts";

const MAX_MESSAGE_BYTES = 64 * 1024;
/** Nothing can be dropped from a stream of bytes. A session's whole window is 3 MB. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

export const TOX_TUNNEL: Protocol = {
  id: "/veldt/tox/1",
  maxMessageBytes: MAX_MESSAGE_BYTES,
  maxUnreadBytes: 4 * 1024 * 1024,
  maxUnsentBytes: 8 * 1024 * 1024,
};

const Purpose = { identify: 0, connect: 1 };

/** Opens a stream of `TOX_TUNNEL` to the relay. */
export type OpenTunnel = (signal: AbortSignal) => Promise<Conduit>;

export function tunnelsOf(network: Network): OpenTunnel {
  return async (signal) => network.links.open(await network.homeRelay(signal), TOX_TUNNEL, signal);
}

export async function identifyRelay(network: Network, signal: AbortSignal): Promise<Contact> {
  const answer = await network.links.consult(await network.homeRelay(signal), TOX_TUNNEL, signal, (conduit) =>
    ask(conduit, packet(Purpose.identify), signal),
  );
  return readNode(new Reader(answer, "Tox node"));
}

/** What to tell a person when `identifyRelay` has failed. */
export function whyUnidentified(network: Network, cause: unknown): Problem {
  return toError(cause).name === "UnsupportedProtocolError"
    ? { code: "tox", fault: "relay-lacks-tox" }
    : { code: "relay-unreachable", relay: network.view().relayUrl, reason: reasonOf(cause) };
}

export function dialThrough(open: OpenTunnel): Dial {
  return async (relay, signal) => {
    const conduit = await open(signal);
    try {
      await ask(conduit, packet(Purpose.connect, packContacts([relay], "tcp")), signal);
    } catch (error) {
      conduit.close();
      throw error;
    }
    return pipeOf(conduit);
  };
}

/** Resolves with the relay that the stream is to lead to, or with nothing if it has been told who `self` is. */
export async function readPurpose(conduit: Conduit, self: () => Contact): Promise<Contact | undefined> {
  const request = new Reader(await conduit.read(), "tunnel request");
  const purpose = request.u8();
  if (purpose === Purpose.connect) return readNode(request);
  if (purpose !== Purpose.identify) throw request.error("its purpose is unknown");
  await conduit.write(packContacts([self()], "tcp"));
  return undefined;
}

/** Says yes to a request for a relay. */
export function grant(conduit: Conduit): Pipe {
  conduit.write(new Uint8Array()).catch(() => conduit.close());
  return pipeOf(conduit);
}

/** Each gets what the other sends, and they close together. */
export function splice(a: Pipe, b: Pipe): void {
  for (const [from, to] of [
    [a, b],
    [b, a],
  ] as const) {
    onAbort(from.closed, () => to.close());
    from.read((chunk) => (to.backlog() > MAX_BACKLOG_BYTES ? to.close() : to.write(chunk)));
  }
}

async function ask(conduit: Conduit, request: Bytes, signal: AbortSignal): Promise<Bytes> {
  const [answer] = await abortable(Promise.all([conduit.read(), conduit.write(request)]), signal);
  return answer;
}

function readNode(reader: Reader): Contact {
  const [node] = readContacts(reader, 1).tcp;
  if (!node) throw reader.error("it names no relay");
  return node;
}

function pipeOf(conduit: Conduit): Pipe {
  const close = () => conduit.close();
  let backlog = 0;
  return {
    closed: conduit.closed,
    backlog: () => backlog,
    close,
    write(bytes) {
      for (let start = 0; start < bytes.length; start += MAX_MESSAGE_BYTES) {
        const message = bytes.subarray(start, start + MAX_MESSAGE_BYTES);
        backlog += message.length;
        conduit.write(message).then(() => (backlog -= message.length), close);
      }
    },
    read(receive) {
      const run = async () => {
        for (;;) receive(await conduit.read());
      };
      run().catch(close);
    },
  };
}
