import { Option, type Command } from "commander";
import { MAX_LEVEL } from "../files/gap/api.ts";
import { between, parseDuration } from "./arguments.ts";

type Run<Arguments extends unknown[]> = (signal: AbortSignal, ...args: Arguments) => Promise<void>;

/** Loads a command when it is called, and calls its `run` with its operands, and then all options. */
export function lazily<Arguments extends unknown[]>(
  signal: AbortSignal,
  load: () => Promise<{ run: Run<Arguments> }>,
) {
  return async (...args: unknown[]): Promise<void> => {
    const command = args.at(-1) as Command;
    const operands = command.processedArgs as unknown[];
    await (await load()).run(signal, ...([...operands, command.optsWithGlobals()] as Arguments));
  };
}

export function quantity(
  flags: string,
  description: string,
  parse: (text: string) => number,
  preset: string,
): Option {
  return new Option(flags, description).argParser(parse).default(parse(preset), preset);
}

export function anonymityOption(): Option {
  return new Option(
    "-a, --anonymity <level>",
    "0 is direct, and the default; 1 hides among others' requests; L above 1 also waits for L-1 of them",
  ).argParser(between(0, MAX_LEVEL));
}

export function keepOption(): Option {
  return quantity("--keep <time>", "how long the relay should keep its copy", parseDuration, "1d");
}
