import { abortable } from "../../async/abort.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Messenger } from "../../tox/messenger/messenger.ts";
import { UsageError } from "../arguments.ts";
import { isFolder } from "../files.ts";
import { withFriends, type ToxOptions } from "../friends.ts";
import { Conversation } from "./chat-conversation.ts";
import { Prompt } from "./chat-prompt.ts";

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
  const lines = new Prompt(options.json ?? false, signal);
  const conversation = new Conversation(messenger, options, lines, signal);
  const talk = async () => {
    if (options.to !== undefined) conversation.turnTo(options.to);
    conversation.ask();
    for await (const line of lines) {
      if ((await conversation.obey(line)) === "quit") return;
      conversation.ask();
    }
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
