/** Assembles a Tox client from Node's parts, for the length of one command. */
import { within } from "../async/abort.ts";
import { SECOND, systemClock } from "../async/clock.ts";
import { systemRandom } from "../crypto/random.ts";
import { problemOf, VeldtError } from "../errors/error.ts";
import { describe } from "../errors/problem.ts";
import { dialTcp, nodeCurve, openSocket, resolveContact } from "../relay/tox/platform.ts";
import { Accounts } from "../tox/accounts.ts";
import { startClient } from "../tox/client.ts";
import { parseContact, type Contact } from "../tox/contacts.ts";
import type { Messenger } from "../tox/messenger/messenger.ts";
import { Post } from "../tox/post/post.ts";
import type { Dial } from "../tox/tcp/client.ts";
import { asUsage, UsageError, type CommonOptions } from "./arguments.ts";
import { withHome, type Home } from "./home.ts";
import { note } from "./terminal.ts";

const RELAY_PATIENCE = 15 * SECOND;
const OFFLINE_WARNING_AFTER = 15 * SECOND;

export interface ToxOptions extends CommonOptions {
  node?: string[];
  udp: boolean;
}

export interface Friends {
  home: Home;
  messenger: Messenger;
  post: Post;
}

interface Access {
  nodes: Contact[];
  dial: Dial;
}

export function accountsOf({ store }: Home): Accounts {
  return new Accounts({ store, clock: systemClock, random: systemRandom });
}

/** Two clients with one key would keep taking each other's sessions. */
export async function exclusively<T>(home: Home, work: (accounts: Accounts) => Promise<T>): Promise<T> {
  const release = await home.locks.tryAcquire("chat");
  if (release) return work(accountsOf(home)).finally(release);
  const reason = `another command is using the Tox identity in ${home.path}. Stop it first`;
  throw new VeldtError({ code: "store-unavailable", reason });
}

/** Runs `work` with the home's identity, which may not be online yet. What it listens to at once misses nothing. */
export function withFriends<T>(
  options: ToxOptions,
  signal: AbortSignal,
  work: (friends: Friends) => Promise<T>,
): Promise<T> {
  const named = asUsage(() => options.node?.map(parseContact));
  if (!named && !options.relay)
    throw new UsageError("Name a relay with --relay URL, or a Tox node with --node HOST:PORT:KEY.");
  return withHome(options.home, (home) =>
    exclusively(home, async (accounts) => {
      const run = (access: Access) =>
        withClient(accounts, access, options, (parts) => work({ home, ...parts }));
      if (named) return run({ nodes: await Promise.all(named.map(resolveContact)), dial: dialTcp });
      return throughRelay(home, options, signal, run);
    }),
  );
}

async function throughRelay<T>(
  home: Home,
  options: ToxOptions,
  signal: AbortSignal,
  work: (access: Access) => Promise<T>,
): Promise<T> {
  // libp2p takes a while to load, and a client of Tox nodes does without it.
  const [{ relayOf, withNetwork }, { dialThrough, identifyRelay, tunnelsOf, whyUnidentified }] =
    await Promise.all([import("./client.ts"), import("../tox/tunnel.ts")]);
  return withNetwork({ relay: relayOf(options.relay), home }, signal, async (network) => {
    const node = await within(systemClock, RELAY_PATIENCE, signal, (wait) =>
      identifyRelay(network, wait),
    ).catch((cause: unknown) => {
      throw new VeldtError(whyUnidentified(network, cause), { cause });
    });
    return work({ nodes: [node], dial: dialThrough(tunnelsOf(network)) });
  });
}

async function withClient<T>(
  accounts: Accounts,
  { nodes, dial }: Access,
  { udp }: ToxOptions,
  work: (parts: Omit<Friends, "home">) => Promise<T>,
): Promise<T> {
  const report = (error: unknown) => note(`veldt: ${describe(problemOf(error))}`);
  const account = await accounts.current();
  const wantsUdp = udp && nodes.some(({ port }) => port > 0);
  const socket = wantsUdp ? await openSocket("::", 0).catch(() => openSocket("0.0.0.0", 0)) : undefined;
  const tools = { clock: systemClock, random: systemRandom, curve: nodeCurve, report };
  const client = startClient({ ...tools, account, socket, dial });
  const { messenger } = client;
  const keeping = await accounts.keep(messenger, report);
  const post = new Post(messenger, tools);
  const cancelWarning = systemClock.after(OFFLINE_WARNING_AFTER, () => {
    if (!messenger.self().online)
      note("No Tox node has answered yet. Check its address, its port and its key.");
  });
  try {
    for (const node of nodes) client.join(node);
    return await work({ messenger, post });
  } finally {
    cancelWarning();
    post.close();
    await client.stop();
    await keeping.stop();
    await socket?.close();
  }
}
