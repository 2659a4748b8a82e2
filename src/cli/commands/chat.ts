import { createInterface } from "node:readline";
import { abortable } from "../../async/abort.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Messenger } from "../../tox/messenger/messenger.ts";
import { UsageError } from "../arguments.ts";
import { isFolder } from "../files.ts";
import { withFriends, type ToxOptions } from "../friends.ts";
import { Conversation } from "./chat-conversation.ts";

interface Options extends ToxOptions {
  name?: string;
  to?: string;
  output: string;
}

export async function run(signal: AbortSignal, options: Options): Promise<void> {
  if (!(await isFolder(options.output))) throw new UsageError(`${options.output} is not a folder.`);
  const conversation = await withFriends(options, signal, ({ messenger }) =>
    chat(messenger, options, signal),
  );
  // The client has stopped, and so has every file that was on its way.
  await conversation.saved();
  if (conversation.failures > 0 && !process.stdin.isTTY && !signal.aborted)
    throw new VeldtError({ code: "tox", fault: "lines-failed" });
}

async function chat(messenger: Messenger, options: Options, signal: AbortSignal): Promise<Conversation> {
  if (options.name !== undefined) messenger.setCard({ name: options.name });
  const conversation = new Conversation(messenger, options, signal);
  if (options.to !== undefined) conversation.turnTo(options.to);
  const lines = createInterface({ input: process.stdin, signal, crlfDelay: Infinity });
  const talk = async () => {
    for await (const line of lines) if ((await conversation.obey(line)) === "quit") return;
    await conversation.finished();
  };
  try {
    await abortable(talk(), signal);
  } catch (error) {
    // Ctrl-C is how people leave.
    if (!signal.aborted) throw error;
  } finally {
    lines.close();
  }
  return conversation;
}
