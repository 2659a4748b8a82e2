/**
 * The operator's way in: a Unix socket in a folder that only the relay's user may enter, or a named pipe on Windows.
 * It has no network address. A connection carries one line of JSON each way:
 *
 *   {"version":1,"command":"status","input":…}   →   {"output":…} or {"problem":…}
 */
import { createHash } from "node:crypto";
import { once } from "node:events";
import { chmod, mkdir, open, rm } from "node:fs/promises";
import { connect, createServer, type Socket } from "node:net";
import { join, resolve } from "node:path";
import { malformed, problemOf, reasonOf, VeldtError } from "../errors/error.ts";
import type { Problem } from "../errors/problem.ts";

const VERSION = 1;
const MAX_LINE_BYTES = 64 * 1024 * 1024;
const MAX_CONNECTIONS = 16;
/** The shortest `sun_path` among the systems. */
const MAX_SOCKET_PATH = 103;

/** A name with the types of what goes each way, which must survive JSON: `const STATUS: Order<null, Status> = …`. */
export interface Order<Input, Output> {
  name: string;
  types?: (input: Input) => Output;
}

type Reply = { output: unknown } | { problem: Problem };

export class Operator {
  readonly #handlers = new Map<string, (input: never) => unknown>();

  handle<Input, Output>(
    order: Order<Input, Output>,
    handler: (input: Input) => Output | Promise<Output>,
  ): void {
    this.#handlers.set(order.name, handler);
  }

  /** The caller holds the home's lock, so a socket that is there is a dead relay's. Resolves with how to close. */
  async listen(home: string): Promise<() => Promise<void>> {
    const folder = folderOf(home);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await chmod(folder, 0o700);
    await rm(join(folder, "socket"), { force: true });
    const sockets = new Set<Socket>();
    const server = createServer((socket) => {
      sockets.add(socket);
      socket.on("error", () => undefined).on("close", () => sockets.delete(socket));
      void this.#answer(socket).then((reply) => socket.end(`${JSON.stringify(reply)}\n`));
    });
    server.maxConnections = MAX_CONNECTIONS;
    const { path, release } = await addressOf(home);
    const close = async () => {
      for (const socket of sockets) socket.destroy();
      await new Promise((done) => server.close(done));
      await release();
    };
    try {
      await once(server.listen(path), "listening");
    } catch (error) {
      await close();
      throw error;
    }
    return close;
  }

  async #answer(socket: Socket): Promise<Reply> {
    try {
      const { version, command, input } = (await readLine(socket)) as Record<string, unknown>;
      const handler = version === VERSION ? this.#handlers.get(String(command)) : undefined;
      if (!handler) throw new VeldtError({ code: "relay-lacks-command", command: String(command) });
      return { output: (await handler(input as never)) ?? null };
    } catch (error) {
      return { problem: problemOf(error) };
    }
  }
}

/** Puts an order to the relay that runs in `home`. */
export async function askRelay<Input, Output>(
  home: string,
  order: Order<Input, Output>,
  input: Input,
  signal: AbortSignal,
): Promise<Output> {
  const socket = await reach(home, signal).catch((cause: unknown) => {
    const { code } = cause as { code?: string };
    const reason = code === "EACCES" ? "only the user that it runs as may ask" : reasonOf(cause);
    const absent = code === "ENOENT" || code === "ECONNREFUSED";
    throw new VeldtError({ code: "relay-not-running", home, reason: absent ? undefined : reason }, { cause });
  });
  try {
    socket.write(`${JSON.stringify({ version: VERSION, command: order.name, input })}\n`);
    const reply = (await readLine(socket)) as Reply;
    if ("problem" in reply) throw new VeldtError(reply.problem);
    return reply.output as Output;
  } finally {
    socket.destroy();
  }
}

async function reach(home: string, signal: AbortSignal): Promise<Socket> {
  const { path, release } = await addressOf(home);
  const socket = connect({ path, signal });
  await once(socket, "connect").finally(release);
  return socket;
}

function folderOf(home: string): string {
  return resolve(home, "operator");
}

async function addressOf(home: string): Promise<{ path: string; release: () => Promise<void> }> {
  const folder = folderOf(home);
  const path = join(folder, "socket");
  const release = () => Promise.resolve();
  if (process.platform === "win32")
    return { path: `\\\\.\\pipe\\veldt-${createHash("sha256").update(folder).digest("hex")}`, release };
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return { path, release };
  if (process.platform !== "linux") throw new Error("the home's path is too long for a socket");
  // A longer path would be cut short, but Linux has a short name for any open folder.
  const handle = await open(folder, "r");
  return { path: `/proc/self/fd/${handle.fd}/socket`, release: () => handle.close() };
}

async function readLine(socket: Socket): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of socket.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > MAX_LINE_BYTES) throw malformed("message", "it is too long");
    chunks.push(chunk);
    if (chunk.includes("\n")) return JSON.parse(Buffer.concat(chunks).toString());
  }
  throw new Error("the other side hung up");
}
