import { existsSync } from "node:fs";
import { join } from "node:path";
import { problemOf } from "../../errors/error.ts";
import { describe } from "../../errors/problem.ts";
import { numberedName, safeFileName } from "../../files/names.ts";
import { isSourceFolder } from "../../files/source-file.ts";
import type { Messenger } from "../../tox/messenger/messenger.ts";
import type { ToxEvent, TransferView } from "../../tox/messenger/views.ts";
import { UsageError, type CommonOptions } from "../arguments.ts";
import { isFolder, writeNewFile } from "../files.ts";
import { openSource } from "../source.ts";
import { note, result } from "../terminal.ts";
import { HELP, labelOf, stateOf, transferLine } from "./chat-lines.ts";
import type { Prompt } from "./chat-prompt.ts";

/** As people paste it: perhaps after `tox:`, and perhaps in groups. What follows is the request's message. */
const ID_THEN_MESSAGE = /^((?:tox:\/{0,2})?(?:\s*[0-9a-f]){76})(?:\s+(.*))?$/i;

/** In parts of messages. It leaves the friend's queue room for a line of 4 MB. */
const SCRIPT_LEAD = 1024;

/** Turns lines into calls of the messenger, and its events into lines. */
export class Conversation {
  /** Lines that could not be carried out, and files of ours that did not arrive. */
  failures = 0;
  readonly #messenger: Messenger;
  readonly #options: CommonOptions & { output: string };
  readonly #prompt: Prompt;
  readonly #signal: AbortSignal;
  /** The last thing said of each friend, and a short number for each transfer under way. */
  readonly #states = new Map<string, string>();
  readonly #numbers = new Map<number, number>();
  readonly #saving = new Map<string, Promise<void>>();
  #transfers = 0;
  #partner: string | undefined;
  #online = false;

  constructor(
    messenger: Messenger,
    options: CommonOptions & { output: string },
    prompt: Prompt,
    signal: AbortSignal,
  ) {
    this.#messenger = messenger;
    this.#options = options;
    this.#prompt = prompt;
    this.#signal = signal;
    messenger.events.on((event) => this.#show(event));
    this.#showId();
    if (process.stdin.isTTY) this.#note("Type /help for the commands.");
  }

  turnTo(friend: string): void {
    this.#partner = pick(this.#messenger.friends(), friend, "friend").key;
  }

  /** Shows whom the next line would go to. */
  ask(): void {
    const key = this.#partner ?? this.#onlyFriend();
    this.#prompt.ask(key && this.#label(key));
  }

  async obey(line: string): Promise<"quit" | undefined> {
    const [, command, argument = ""] = /^\/(?!\/)(\S*)\s*(.*)$/s.exec(line) ?? [];
    if (command === "quit") return "quit";
    try {
      if (command !== undefined) await this.#run(command, argument.trim());
      else if (line.trim() !== "") await this.#send(line.replace(/^\//, ""), false);
    } catch (error) {
      this.#fail(error);
    }
    return undefined;
  }

  /** Resolves once every message has its receipt, and no file is moving or waiting for a friend. */
  async finished(): Promise<void> {
    const waitsForUs = ({ direction, state }: TransferView) =>
      direction === "in" && state.phase === "offered";
    const idle = () =>
      this.#messenger.friends().every(({ key }) => this.#messenger.unreceipted(key) === 0) &&
      this.#messenger.transfers().every(waitsForUs);
    if (!idle()) this.#note("Waiting until everything has been delivered.");
    await this.#messenger.events.until(idle, this.#signal);
  }

  async saved(): Promise<void> {
    await Promise.all(this.#saving.values());
  }

  async #run(command: string, argument: string): Promise<void> {
    const messenger = this.#messenger;
    const friend = () => pick(messenger.friends(), required(argument, command), "friend").key;
    const commands: Record<string, () => unknown> = {
      help: () => HELP.split("\n").forEach((line) => this.#note(line)),
      id: () => this.#showId(),
      "new-id": () => {
        messenger.renewId();
        this.#showId();
      },
      add: () => {
        const [, id = "", message] = ID_THEN_MESSAGE.exec(argument) ?? /^(\S*)\s*(.*)$/.exec(argument) ?? [];
        this.#partner = messenger.add(required(id, command), message);
      },
      accept: () => {
        const whole = /^[0-9a-f]{64}$/i.test(argument);
        const key = whole ? argument.toUpperCase() : pick(messenger.requests(), argument, "request").key;
        messenger.accept(key);
        this.#partner ??= key;
      },
      decline: () => messenger.decline(pick(messenger.requests(), argument, "request").key),
      friends: () => this.#list(),
      to: () => (this.#partner = friend()),
      me: () => this.#send(required(argument, command), true),
      file: () => this.#offer(required(argument, command)),
      get: () =>
        this.#get(
          this.#transfer(argument, (view) => view.direction === "in" && view.state.phase === "offered"),
        ),
      cancel: () => messenger.cancelFile(this.#transfer(argument, () => true).id),
      name: () => messenger.setCard({ name: argument }),
      status: () => messenger.setCard({ statusMessage: argument }),
      away: () => messenger.setCard({ presence: "away" }),
      busy: () => messenger.setCard({ presence: "busy" }),
      back: () => messenger.setCard({ presence: "available" }),
      remove: () => messenger.remove(friend()),
      block: () =>
        messenger.block(
          pick([...messenger.friends(), ...messenger.requests()], required(argument, command), "friend").key,
        ),
      unblock: () =>
        messenger.unblock(
          pick(
            messenger.blocked().map((key) => ({ key })),
            argument,
            "blocked key",
          ).key,
        ),
    };
    if (!Object.hasOwn(commands, command))
      throw new UsageError(`There is no /${command}. /help lists the commands.`);
    await commands[command]?.();
  }

  /** It never changes because someone else has written, or words meant for one could go to another. */
  #recipient(): string {
    this.#partner ??= this.#onlyFriend();
    if (this.#partner !== undefined) return this.#partner;
    throw new UsageError(
      this.#messenger.friends().length > 0
        ? "Choose a friend first, with /to FRIEND."
        : "Add a friend first, with /add ID.",
    );
  }

  #onlyFriend(): string | undefined {
    const [only, another] = this.#messenger.friends();
    return another ? undefined : only?.key;
  }

  async #send(text: string, action: boolean): Promise<void> {
    const key = this.#recipient();
    // A script writes faster than any friend answers.
    if (!process.stdin.isTTY)
      await this.#messenger.events.until(() => this.#messenger.unreceipted(key) < SCRIPT_LEAD, this.#signal);
    const id = this.#messenger.send(key, text, action);
    if (this.#options.json) this.#result("", { type: "sent", key, id });
    else if (this.#friend(key)?.connection === "none" && process.stdin.isTTY)
      this.#note(`This goes to ${this.#label(key)} when you are both online.`);
  }

  async #offer(path: string): Promise<void> {
    const key = this.#recipient();
    const file = (await isFolder(path)) ? undefined : await openSource(path);
    if (!file || isSourceFolder(file))
      throw new UsageError("Tox sends single files. For a folder, use veldt send.");
    // A script cannot see who is online, so it waits.
    if (!process.stdin.isTTY)
      await this.#messenger.events.until(() => this.#friend(key)?.connection !== "none", this.#signal);
    this.#messenger.offerFile(key, file);
  }

  #get({ id, key, name }: TransferView): void {
    const safe = safeFileName(name);
    let path = join(this.#options.output, safe);
    for (let number = 2; existsSync(path) || this.#saving.has(path); number++)
      path = join(this.#options.output, numberedName(safe, number));
    const content = this.#messenger.acceptFile(id) as unknown as AsyncIterable<Uint8Array>;
    const saving = writeNewFile(path, content, false, this.#signal).then(
      () => this.#result(`Saved ${path}.`, { type: "saved", key, id, path }),
      (error: unknown) => {
        this.#messenger.cancelFile(id);
        this.#fail(error);
      },
    );
    this.#saving.set(
      path,
      saving.finally(() => this.#saving.delete(path)),
    );
  }

  #transfer(number: string, fits: (view: TransferView) => boolean): TransferView {
    const named = (view: TransferView) => number === "" || String(this.#numbers.get(view.id)) === number;
    const [transfer, another] = this.#messenger.transfers().filter((view) => fits(view) && named(view));
    if (!transfer || another)
      throw new UsageError(another ? "Say which file, by its number." : "There is no such file.");
    return transfer;
  }

  #list(): void {
    const [friends, requests] = [this.#messenger.friends(), this.#messenger.requests()];
    for (const friend of friends)
      this.#result(`${labelOf(friend)}  ${stateOf(friend)}  ${friend.statusMessage}`.trim(), {
        type: "friend",
        friend,
      });
    for (const request of requests) this.#show({ type: "request", request });
    if (friends.length + requests.length === 0)
      this.#note("You have no friends here yet. /add ID asks someone.");
  }

  #showId(): void {
    const self = this.#messenger.self();
    this.#result(`Your Tox ID: ${self.id}`, { type: "self", self });
  }

  #friend(key: string) {
    return this.#messenger.friends().find((friend) => friend.key === key);
  }

  #label(key: string): string {
    return labelOf(this.#friend(key) ?? { key });
  }

  #result(text: string, value: object): void {
    this.#prompt.above(() => result(this.#options, text, value));
  }

  #note(text: string): void {
    this.#prompt.above(() => note(text));
  }

  #fail(error: unknown): void {
    this.failures++;
    this.#note(`veldt: ${error instanceof UsageError ? error.message : describe(problemOf(error))}`);
  }

  #show(event: ToxEvent): void {
    if (event.type === "packet") return;
    const lines = this.#linesOf(event);
    if (this.#options.json) this.#result("", event);
    else for (const line of lines) if (line !== undefined) this.#result(line, event);
    if (event.type === "friend" || event.type === "removed") this.ask();
  }

  #linesOf(event: Exclude<ToxEvent, { type: "packet" }>): (string | undefined)[] {
    switch (event.type) {
      case "self":
        if (event.self.online === this.#online) return [];
        this.#online = event.self.online;
        return [this.#online ? "You are online." : "You are offline."];
      case "friend": {
        const { key, name } = event.friend;
        const line = `${labelOf(event.friend)}: ${stateOf(event.friend)}.`;
        const news = (this.#states.get(key) ?? `${labelOf({ key, name })}: offline.`) !== line;
        this.#states.set(key, line);
        return news ? [`· ${line}`] : [];
      }
      case "removed":
        this.#states.delete(event.key);
        return [`Removed ${labelOf(event)}.`];
      case "request":
        return [
          `${event.request.key} asks to be your friend. /accept ${labelOf(event.request)} agrees.`,
          `  ${event.request.message}`,
        ];
      case "message": {
        // Every line carries its sender, so that none can pass for someone else's.
        const prefix = event.action ? `* ${this.#label(event.key)}` : `<${this.#label(event.key)}>`;
        return event.text.split(/\r?\n/).map((line) => `${prefix} ${line}`);
      }
      case "receipt":
        return [];
      case "transfer": {
        const { id, key, direction, state } = event.transfer;
        const number = this.#numbers.get(id) ?? ++this.#transfers;
        if (state.phase === "offered" || state.phase === "running") this.#numbers.set(id, number);
        else this.#numbers.delete(id);
        if (state.phase === "failed" && direction === "out") this.failures++;
        return [transferLine(event.transfer, this.#label(key), number)];
      }
    }
  }
}

function required(argument: string, command: string): string {
  if (argument === "") throw new UsageError(`/${command} needs more. /help says what.`);
  return argument;
}

/** By name, or by the start of a key or ID. Empty text picks the only one. */
function pick<T extends { key: string; name?: string }>(people: T[], text: string, what: string): T {
  const start = text.replace(/^tox:/i, "").toUpperCase().slice(0, 64);
  // Ed, Ada and Bea are hexadecimal too, and must not stand for whoever's key starts like that.
  const mayBeKey = !/^[A-F]{1,7}$/.test(start);
  const [match, another] = people.filter(
    ({ key, name }) =>
      ((mayBeKey || name === undefined) && key.startsWith(start)) ||
      name?.toLowerCase() === text.toLowerCase(),
  );
  if (!match) throw new UsageError(`There is no such ${what}.`);
  if (another)
    throw new UsageError(`That fits more than one ${what}. Give the start of the key, from /friends.`);
  return match;
}
