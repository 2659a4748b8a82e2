/** Joins flags, the environment and the file into one configuration. For each setting, the first of them counts. */
import { join } from "node:path";
import { reasonOf } from "../../errors/error.ts";
import { UsageError } from "../arguments.ts";
import { codeOf } from "../files.ts";
import { readingFault, readWhole } from "../small-file.ts";
import { parseConfigFile, type Entry } from "./config-file.ts";
import { CONFLICTS, keyOf, NEEDS, SETTINGS, variableOf, type Config, type SettingName } from "./settings.ts";

const NAMES = Object.keys(SETTINGS) as SettingName[];
/** Room for over ten thousand blocked peers. */
const MAX_FILE_BYTES = 1024 * 1024;

export type Flags = { home: string; config?: string } & Partial<
  Record<SettingName, string | string[] | boolean>
>;

/** What was written for one setting, and where. Only a list has several. */
type Given = { text: string; label: string }[];

export async function loadConfig(flags: Flags, env: NodeJS.ProcessEnv): Promise<Config> {
  const entries = await readEntries(flags);
  const given = new Map(
    NAMES.map((name) => [name, fromFlag(name, flags) ?? fromVariable(name, env) ?? fromFile(name, entries)]),
  );
  for (const [name, other] of NEEDS) {
    const [first, second] = [given.get(name)?.[0], given.get(other)];
    const wanted = `--${keyOf(other)} ${SETTINGS[other].placeholder?.toUpperCase() ?? ""}`.trim();
    if (first && !second) throw new UsageError(`${first.label} needs ${wanted}.`);
  }
  for (const [name, other] of CONFLICTS) {
    const [first, second] = [given.get(name)?.[0], given.get(other)?.[0]];
    if (first && second) throw new UsageError(`${first.label} cannot be used with ${second.label}.`);
  }
  const config: Record<string, unknown> = {};
  for (const [name, values = []] of given) {
    for (const { text, label } of values) {
      await SETTINGS[name].read([text]).catch((error: unknown) => {
        throw new UsageError(`${label} cannot be "${text}". ${reasonOf(error)}.`);
      });
    }
    config[name] = await SETTINGS[name].read(values.map(({ text }) => text));
  }
  return config as Config;
}

function fromFlag(name: SettingName, flags: Flags): Given | undefined {
  const value = flags[name];
  return value === undefined
    ? undefined
    : [value].flat().map((text) => ({ text: String(text), label: `--${keyOf(name)}` }));
}

/** An empty variable counts as unset, and a list is divided by spaces or commas. */
function fromVariable(name: SettingName, env: NodeJS.ProcessEnv): Given | undefined {
  const text = env[variableOf(name)]?.trim();
  if (!text) return undefined;
  const texts = SETTINGS[name].repeatable ? text.split(/[\s,]+/).filter(Boolean) : [text];
  return texts.map((text) => ({ text, label: variableOf(name) }));
}

function fromFile(name: SettingName, entries: Entry[]): Given | undefined {
  const lines = entries.filter(({ key }) => key === keyOf(name));
  const [first, second] = lines;
  if (second && !SETTINGS[name].repeatable)
    throw new UsageError(`${second.place}: ${second.key} is set twice.`);
  return first && lines.map(({ key, value, place }) => ({ text: value, label: `${key} (${place})` }));
}

async function readEntries({ home, config }: Flags): Promise<Entry[]> {
  const path = config ?? join(home, "relay.conf");
  const bytes = await readWhole(path, MAX_FILE_BYTES).catch((error: unknown) => {
    // What is wrong with a home is said when it is opened.
    if (config === undefined && ["ENOENT", "ENOTDIR"].includes(codeOf(error) ?? "")) return new Uint8Array();
    const reason = readingFault(error, MAX_FILE_BYTES, "a configuration");
    throw new UsageError(`Cannot read the configuration in ${path}: ${reason}.`);
  });
  const entries = parseConfigFile(bytes, path);
  const unknown = entries.find(({ key }) => !NAMES.some((name) => keyOf(name) === key));
  if (unknown)
    throw new UsageError(
      `${unknown.place}: there is no setting ${unknown.key}. veldt relay --help lists them.`,
    );
  return entries;
}
