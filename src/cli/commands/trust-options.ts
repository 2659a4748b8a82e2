import { InvalidArgumentError, type Command } from "commander";
import { DEFAULT_DIFFICULTY, DEFAULT_EPOCHS } from "../../trust/revocation/terms.ts";
import { between } from "../arguments.ts";
import { lazily, quantity } from "../options.ts";

export function addTrustCommands(program: Command, signal: AbortSignal): void {
  addRevocationCommands(program, signal);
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

/** In milliseconds. */
function parseMoment(text: string): number {
  const moment = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text) : NaN;
  if (Number.isNaN(moment)) throw new InvalidArgumentError("Write it like 2030-01-31T12:00Z.");
  return moment;
}
