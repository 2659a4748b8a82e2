import { InvalidArgumentError, type Command } from "commander";
import { BlockType } from "../../dht/api.ts";
import { between, parseDuration } from "../arguments.ts";
import { quantity } from "../options.ts";

const load = () => import("./dht.ts");

/** GNUnet's tools take 0 for the test type. */
function parseType(text: string): number {
  const type = Object.entries(BlockType).find(([name, number]) => text === name || text === String(number));
  if (!type) throw new InvalidArgumentError("It must be 8 (test), 9 (ublock) or 13 (hello).");
  return type[1] || BlockType.test;
}

function withRouting(command: Command): Command {
  return command
    .requiredOption("-k, --key <text>", "the key")
    .option(
      "-t, --type <type>",
      "the block type: 8 (test), 9 (ublock) or 13 (hello)",
      parseType,
      BlockType.test,
    )
    .option("-r, --replication <level>", "how widely the message branches (default: 5)", between(1, 16))
    .option("-x, --demultiplex", "handle it at every hop")
    .option("-R, --record", "record the route")
    .option("-V, --verbose", "say more");
}

/** The letters and their meanings are those of `gnunet-dht-put` and its kin. */
export function addDhtCommands(program: Command, signal: AbortSignal): void {
  const dht = program.command("dht").description("store, look up and watch values in the DHT");

  withRouting(dht.command("put").description("store a value under a key; anyone can read it"))
    .requiredOption("-d, --data <text>", "the value")
    .addOption(quantity("-e, --expiration <time>", "how long it is valid", parseDuration, "1h"))
    .action(async (_, command: Command) => (await load()).put(signal, command.optsWithGlobals()));

  withRouting(dht.command("get").description("print the values under a key as they are found"))
    .addOption(quantity("-T, --timeout <time>", "how long to look", parseDuration, "60s"))
    .option("-N, --results <count>", "stop after this many", between(1, 1_000_000))
    .action(async (_, command: Command) => (await load()).get(signal, command.optsWithGlobals()));

  dht
    .command("monitor")
    .description(
      "print the messages that pass through the relay if this is its home, or else through this command",
    )
    .option("-k, --key <text>", "only those for this key")
    .option("-t, --type <type>", "only those of this block type; 0 for any", between(0, 2 ** 32 - 1))
    .addOption(quantity("-T, --timeout <time>", "how long to watch", parseDuration, "60s"))
    .option("-V, --verbose", "print whole keys, values and routes")
    .action(async (_, command: Command) => (await load()).monitor(signal, command.optsWithGlobals()));

  dht
    .command("hello")
    .description("print the relay's HELLO URL, or offer it another peer's")
    .argument("[url]", "a gnunet://hello/ URL")
    .action(async (url: string | undefined, _, command: Command) =>
      (await load()).hello(signal, url, command.optsWithGlobals()),
    );
}
