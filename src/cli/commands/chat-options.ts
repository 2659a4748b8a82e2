import type { Command } from "commander";
import { collect } from "../arguments.ts";
import { lazily } from "../options.ts";

/** For every command that goes online as this home's Tox identity. */
export function withToxOptions(command: Command): Command {
  return command
    .option("--node <host:port:key>", "a Tox node to use in place of the relay; can be repeated", collect)
    .option("--no-udp", "use TCP relays only, so that friends do not learn your address");
}

export function addChatCommands(program: Command, signal: AbortSignal): void {
  const chat = program.command("chat").description("talk with friends over Tox, and send them files");
  const identities = () => import("./chat-identity.ts");
  const passphraseFile = [
    "--passphrase-file <path>",
    "read the passphrase from a file; - for standard input",
  ] as const;

  withToxOptions(chat.command("start", { isDefault: true }))
    .description("go online, and read messages and /commands from standard input (the default)")
    .option("--name <text>", "the name that friends see")
    .option("--to <friend>", "whom messages go to at first")
    .option("-o, --output <folder>", "where accepted files go", ".")
    .action(lazily(signal, () => import("./chat.ts")));

  chat
    .command("id")
    .description("print your Tox ID")
    .option("--all", "list every identity in this home, the one in use first")
    .action(lazily(signal, async () => ({ run: (await identities()).showId })));

  chat
    .command("use")
    .description("switch to another of this home's identities")
    .argument("<id>", "its Tox ID, or the start of it")
    .action(lazily(signal, async () => ({ run: (await identities()).use })));

  chat
    .command("import")
    .description("use the identity and friends in another Tox client's profile")
    .argument("<file.tox>")
    .option(...passphraseFile)
    .action(lazily(signal, async () => ({ run: (await identities()).importProfile })));

  chat
    .command("export")
    .description("save your identity and friends as a profile for any Tox client")
    .argument("<file.tox>")
    .option(...passphraseFile)
    .option("--plain", "without a passphrase: whoever reads the file can pose as you")
    .option("--force", "replace the file if it exists")
    .action(lazily(signal, async () => ({ run: (await identities()).exportProfile })));
}
