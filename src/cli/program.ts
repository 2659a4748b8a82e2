import { homedir } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { version } from "../../package.json";
import { between, parseDuration } from "./arguments.ts";
import { addChatCommands } from "./commands/chat-options.ts";
import { addDhtCommands } from "./commands/dht-options.ts";
import { addInviteCommands } from "./commands/invite-options.ts";
import { addPublicCommands } from "./commands/public-options.ts";
import { anonymityOption, keepOption, lazily, quantity } from "./options.ts";
import { addTrustCommands } from "./commands/trust-options.ts";
import { addRelayCommands } from "./relay/options.ts";

/** Commands are loaded when they are called, so that a quick one does not wait for libp2p. */
export function createProgram(signal: AbortSignal): Command {
  const program = new Command("veldt")
    .description("Private peer-to-peer file sharing.")
    .version(version, "-v, --version")
    .addOption(
      new Option("--home <dir>", "where keys and blocks are kept")
        .env("VELDT_HOME")
        .default(join(homedir(), ".veldt"), "~/.veldt"),
    )
    .addOption(new Option("--relay <url>", "the relay to use, by its URL or HELLO URL").env("VELDT_RELAY"))
    .option("--json", "print results as JSON, one object to a line")
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();

  addRelayCommands(program, signal);

  program
    .command("send")
    .description("send files and folders privately, and print one link for them all")
    .argument("<path...>")
    .addOption(keepOption())
    .addOption(new Option("--seed", "serve from here until interrupted, and leave no copy").conflicts("keep"))
    .action(lazily(signal, () => import("./commands/send.ts")));

  program
    .command("download")
    .description("fetch and verify a file or folder")
    .argument("<link|uri...>", "a link, a channel's link, or a gnunet://fs/ URI")
    .option("-o, --output <path>", "the file or folder to write to; - for standard output, a folder as a ZIP")
    .option("-R, --recursive", "if a URI names a directory, fetch all that it lists")
    .option("-t, --timeout <time>", "give up after this long without progress", parseDuration)
    .option("--force", "replace files that exist")
    .option("--restart", "discard an interrupted run's blocks, and the anonymity level that it began at")
    .addOption(anonymityOption())
    .action(lazily(signal, () => import("./commands/download.ts")));

  program
    .command("directory")
    .description("list the entries of GNUnet directory files")
    .argument("<file.gnd...>")
    .action(lazily(signal, () => import("./commands/directory.ts")));

  addPublicCommands(program, signal);
  addInviteCommands(program, signal);
  addChatCommands(program, signal);

  program
    .command("withdraw")
    .description("delete the relay's copy of a file that was sent or published from this home")
    .argument("<link|uri...>")
    .action(lazily(signal, () => import("./commands/withdraw.ts")));

  const passphraseFile = [
    "--passphrase-file <path>",
    "read the passphrase from a file; - for standard input",
  ] as const;
  program
    .command("backup")
    .description("save this home's keys and library in one file, under a passphrase")
    .argument("<file>")
    .option(...passphraseFile)
    .option("--force", "replace the file if it exists")
    .action(lazily(signal, () => import("./commands/backup.ts")));

  program
    .command("restore")
    .description("add the keys and library in a backup to this home")
    .argument("<file>")
    .option(...passphraseFile)
    .action(lazily(signal, () => import("./commands/backup-restore.ts")));

  program
    .command("trace")
    .description("show the connections, map the peers that agree to be mapped, and say what is blocked")
    .addOption(quantity("--hops <number>", "how far to look, from 1 to 6", between(1, 6), "4"))
    .action(lazily(signal, () => import("./commands/trace.ts")));

  program
    .command("doctor")
    .description("try a relay's certificate, clock, transports and STUN, and say what to fix")
    .argument("[url]", "the relay; by default the one in --relay")
    .action(lazily(signal, () => import("./commands/doctor.ts")));

  addTrustCommands(program, signal);
  addDhtCommands(program, signal);
  return program;
}
