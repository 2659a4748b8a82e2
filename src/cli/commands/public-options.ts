import type { Command } from "commander";
import { DEFAULT_TERMS } from "../../files/publish/views.ts";
import { between, collect, parseDuration, parseTimeLimit } from "../arguments.ts";
import { anonymityOption, keepOption, lazily, quantity } from "../options.ts";

function withTerms(command: Command): Command {
  const { priority, replication } = DEFAULT_TERMS;
  return command
    .addOption(anonymityOption())
    .option("-D, --disable-extractor", "take no metadata and no keywords from files")
    .addOption(
      quantity(
        "-p, --priority <number>",
        "higher ones are announced first",
        between(0, 2 ** 32 - 1),
        String(priority),
      ),
    )
    .addOption(
      quantity(
        "-r, --replication <level>",
        "how widely keywords spread, from 1 to 16",
        between(1, 16),
        String(replication),
      ),
    )
    .addOption(quantity("--expires <time>", "how long it stays published", parseDuration, "365d"));
}

/** The commands for what is public. Their flags have the letters and meanings of GNUnet's. */
export function addPublicCommands(program: Command, signal: AbortSignal): void {
  withTerms(program.command("publish"))
    .description(
      "make a file or folder public, and print its GNUnet URI; with --relay, leave a copy there too",
    )
    .argument("<path>")
    .option("-k, --key <keyword>", "a keyword to find it under; can be repeated", collect)
    .option("-m, --meta <type:value>", "metadata, such as title:Harbour; can be repeated", collect)
    .option("-e, --extract", "only print the names, metadata and keywords that would be public")
    .option("-s, --simulate-only", "only work out the URI")
    .option("-n, --noindex", "store all its blocks, rather than read them from where it lies")
    .option("-P, --pseudonym <name>", "publish it in this channel, which is made if need be")
    .option("-t, --this <id>", "its identifier in the channel; by default the one that is due")
    .option("-N, --next <id>", "the identifier of the version after it")
    .addOption(keepOption())
    .action(lazily(signal, () => import("./publish.ts")));

  program
    .command("search")
    .description("find published files, or the versions in a channel")
    .argument("<keyword...>", "+ marks a required one; or one keyword URI or channel link")
    .addOption(anonymityOption())
    .option("-f, --printf <format>", "how to print a result: %a %f %j %l %m %n %s %u")
    .option("-F, --dir-printf <format>", "the same for a folder; by default as -f")
    .option("-i, --iter-printf <format>", "how %a and %j print each item of metadata: %i %l %n %p %t %w")
    .option("--prop-printf <format>", "another name for -i")
    .option("-N, --results <number>", "stop after this many results", between(1, Number.MAX_SAFE_INTEGER))
    .option("-t, --timeout <time>", "stop after this long; by default at Ctrl-C", parseTimeLimit)
    .option("-n, --no-network", "look only at what this home has published")
    .option("-o, --output <file>", "also save the results as a GNUnet directory")
    .option("--force", "replace that file if it exists")
    .option("-s, --silent", "print no results; needs -o")
    .option("-V, --verbose", "print each result's metadata too")
    .action(lazily(signal, () => import("./search.ts")));

  program
    .command("unindex")
    .description("stop publishing a file or folder, and withdraw the relay's copy")
    .argument("<path|uri>")
    .action(lazily(signal, () => import("./unindex.ts")));

  program
    .command("library")
    .description("list what this home has published, and its channels")
    .action(lazily(signal, () => import("./library.ts")));

  withTerms(program.command("auto-share"))
    .description("keep all that is in some folders published; with --relay, serve it from here")
    .argument("[dir...]", "folders to add to those that it remembers")
    .option("--metadata <file>", "titles and keywords by file name (default: metadata.conf in the home)")
    .option("--forget <dir>", "stop sharing a folder; can be repeated", collect)
    .action(lazily(signal, () => import("./auto-share.ts")));
}
