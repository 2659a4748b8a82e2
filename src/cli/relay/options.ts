import { Option, type Command } from "commander";
import { collect } from "../arguments.ts";
import { lazily } from "../options.ts";
import type { Setting } from "./setting.ts";
import { keyOf, SETTINGS } from "./settings.ts";

const SOURCES = `
Each option is also a variable and a key in the file: --max-keep 3d, VELDT_MAX_KEEP=3d, "max-keep = 3d".
A flag overrides the environment, which overrides the file.`;

/** `relay`, and the commands by which its operator talks to it. */
export function addRelayCommands(program: Command, signal: AbortSignal): void {
  const relay = program
    .command("relay")
    .description("serve the app, connect peers and keep encrypted copies")
    .addOption(
      new Option("--config <file>", "the configuration (default: relay.conf in the home)").env(
        "VELDT_CONFIG",
      ),
    )
    .addHelpText("after", SOURCES)
    .action(lazily(signal, () => import("../commands/relay.ts")));
  for (const [name, setting] of Object.entries(SETTINGS))
    for (const option of optionsOf(keyOf(name), setting)) relay.addOption(option);

  program
    .command("status")
    .description("show what the relay that runs in this home is doing")
    .addOption(new Option("--metrics", "in Prometheus's text format"))
    .action(lazily(signal, () => import("../commands/status.ts")));

  program
    .command("takedown")
    .description("delete a file from the relay that runs in this home, and block it there")
    .argument("[link|uri...]")
    .option("--note <text>", "a reminder of why, for --list")
    .addOption(new Option("--list", "list what has been taken down").conflicts(["note", "undo"]))
    .addOption(new Option("--undo", "lift the block, by its link, URI or listed name").conflicts("note"))
    .action(lazily(signal, () => import("../commands/takedown.ts")));
}

/** None has a default or is checked here, so that a flag that was left out yields to the other sources. */
function optionsOf(key: string, { placeholder, help, preset, repeatable }: Setting<unknown>): Option[] {
  if (placeholder === undefined) {
    const [on, off] = [new Option(`--${key}`, help), new Option(`--no-${key}`, help)];
    return [on.hideHelp(preset === "yes"), off.hideHelp(preset === "no")];
  }
  const option = new Option(`--${key} <${placeholder}>`, preset ? `${help} (default: ${preset})` : help);
  return [repeatable ? option.argParser(collect) : option];
}
