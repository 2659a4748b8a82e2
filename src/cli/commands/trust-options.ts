import { InvalidArgumentError, Option, type Command } from "commander";
import { DEFAULT_DIFFICULTY, DEFAULT_EPOCHS } from "../../trust/revocation/terms.ts";
import { between, parseDuration } from "../arguments.ts";
import { lazily, quantity } from "../options.ts";
import { withToxOptions } from "./chat-options.ts";

export function addTrustCommands(program: Command, signal: AbortSignal): void {
  addRevocationCommands(program, signal);
  addVaultCommands(program, signal);
  addMatchCommand(program, signal);
}

function addRevocationCommands(program: Command, signal: AbortSignal): void {
  const revocation = program
    .command("revocation")
    .description("revoke the key of a channel, if it is stolen");
  const load = () => import("./revocation.ts");

  revocation
    .command("prepare")
    .description("make a channel's certificate ahead of time; Ctrl-C pauses, and running it again resumes")
    .argument("<channel>", "the name of one of this home's channels")
    .requiredOption("-o, --output <file>", "where to save the certificate")
    .option(
      "--difficulty <bits>",
      `by default the relay's, or without one ${DEFAULT_DIFFICULTY}`,
      between(1, 32),
    )
    .addOption(
      quantity(
        "-e, --epochs <number>",
        "years of validity beyond the first; each doubles the work",
        between(0, 32),
        String(DEFAULT_EPOCHS),
      ),
    )
    .option("--force", "replace the file if it exists")
    .action(lazily(signal, async () => ({ run: (await load()).prepareFile })));
  revocation
    .command("check")
    .description("say whether a certificate is valid, without publishing it")
    .argument("<file>")
    .addOption(
      quantity("--difficulty <bits>", "the work it must show", between(0, 255), String(DEFAULT_DIFFICULTY)),
    )
    .option("--at <time>", "the moment to check for, like 2030-01-31T12:00Z (default: now)", parseMoment)
    .action(lazily(signal, async () => ({ run: (await load()).check })));
  revocation
    .command("publish")
    .description("revoke the key that a certificate names, for good; this needs no key")
    .argument("<file>")
    .action(lazily(signal, async () => ({ run: (await load()).publish })));
  revocation
    .command("test")
    .description("print whether a key has been revoked")
    .argument("<channel|key>", "a channel's link, URI or name, or a key as GNUnet writes it")
    .action(lazily(signal, async () => ({ run: (await load()).test })));
}

function addVaultCommands(program: Command, signal: AbortSignal): void {
  const vault = program.command("vault").description("files that open only when enough friends agree");
  const local = () => import("./vault.ts");
  const online = () => import("./vault-online.ts");

  withToxOptions(vault.command("create"))
    .description("make a vault with friends, who accept in the page or with vault attend, and print its key")
    .argument("<name>")
    .argument("<friend...>", "each by name, or by the start of their Tox ID")
    .requiredOption("-k, --threshold <number>", "how many members it takes to open a file", between(2, 16))
    .option("--start <time>", "how long from now it starts (default: at once)", parseDuration)
    .addOption(
      quantity(
        "--deadline <time>",
        "how long it may take; absentees are left out after half of it",
        parseDuration,
        "20m",
      ),
    )
    .action(lazily(signal, async () => ({ run: (await online()).create })));
  withToxOptions(vault.command("attend"))
    .description("stay online, and answer invitations and requests to open files")
    .action(lazily(signal, async () => ({ run: (await online()).attend })));
  vault
    .command("list")
    .description("show this home's vaults and their keys")
    .action(lazily(signal, async () => ({ run: (await local()).list })));
  vault
    .command("seal")
    .description("encrypt a file to a vault; this needs no network and no membership")
    .argument("<file>")
    .requiredOption("--to <vault>", "the vault's key, or the name of one of this home's")
    .option("--label <text>", "what members see when they are asked (default: the file's name)")
    .option("-o, --output <file>", "by default the file's path and .sealed")
    .option("--force", "replace the file if it exists")
    .action(lazily(signal, async () => ({ run: (await local()).sealFile })));
  withToxOptions(vault.command("open"))
    .description("ask a sealed file's members, and decrypt it once enough of them approve")
    .argument("<file>")
    .option("-o, --output <file>", "by default the name that it was sealed with")
    .option("--force", "with -o, replace the file if it exists")
    .action(lazily(signal, async () => ({ run: (await online()).open })));
  withToxOptions(vault.command("forget"))
    .description("delete this home's share of a vault, or an attempt that failed")
    .argument("<vault>")
    .option("--force", "needed for a share")
    .action(lazily(signal, async () => ({ run: (await online()).forget })));
}

function addMatchCommand(program: Command, signal: AbortSignal): void {
  const source = (flags: string, description: string, ...others: string[]) =>
    new Option(flags, description).conflicts(others);
  withToxOptions(program.command("match").alias("scalarproduct"))
    .description("compute the scalar product of your list and a friend's, without showing them")
    .addOption(source("-e, --elements <list>", 'like "key1,val1;key2,val2"', "file", "library"))
    .addOption(
      source("-f, --file <path>", "the same, or one pair to a line; - for standard input", "library"),
    )
    .option("--library", "the keywords of this home's publications")
    .option("-p, --peer <friend>", "whom to ask; without it, wait to be asked once")
    .addOption(source("--from <friend>", "agree in advance to one run with this friend", "peer"))
    .option("--similarity", "with -p, ask for the cosine of the two lists, ignoring the case of keys")
    .addOption(
      quantity(
        "-t, --timeout <time>",
        "with -p, how long to wait for them to come online",
        parseDuration,
        "2m",
      ),
    )
    .action(lazily(signal, () => import("./match.ts")));
}

/** In milliseconds. */
function parseMoment(text: string): number {
  const moment = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text) : NaN;
  if (Number.isNaN(moment)) throw new InvalidArgumentError("Write it like 2030-01-31T12:00Z.");
  return moment;
}
