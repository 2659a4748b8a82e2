/** The kinds of entry in the table of settings. */

/** Throws an error whose message says how to write the value. It may load what it needs. */
export type Parse<T> = (text: string) => T | Promise<T>;

export interface Setting<T> {
  /** As `--help` shows it. A switch has none. */
  placeholder?: string;
  help: string;
  preset?: string;
  repeatable?: boolean;
  /** Given every value from the one source that counts, or the preset, or nothing. */
  read(texts: readonly string[]): Promise<T>;
}

export function withPreset<T>(
  placeholder: string,
  help: string,
  parse: Parse<T>,
  preset: string,
): Setting<T> {
  return { placeholder, help, preset, read: async (texts) => parse(texts.at(-1) ?? preset) };
}

export function optional<T>(placeholder: string, help: string, parse: Parse<T>): Setting<T | undefined> {
  return { placeholder, help, read: async ([text]) => (text === undefined ? undefined : parse(text)) };
}

export function list<T>(placeholder: string, help: string, parse: Parse<T>): Setting<T[]> {
  return {
    placeholder,
    help: `${help}; can be repeated`,
    repeatable: true,
    read: (texts) => Promise.all(texts.map(async (text) => parse(text))),
  };
}

/** `--name` if it is off by default, and `--no-name` if it is on. `help` describes that flag. */
export function toggle(help: string, preset: boolean): Setting<boolean> {
  return { ...withPreset("", help, parseSwitch, preset ? "yes" : "no"), placeholder: undefined };
}

function parseSwitch(text: string): boolean {
  if (/^(yes|true|on|1)$/i.test(text)) return true;
  if (/^(no|false|off|0)$/i.test(text)) return false;
  throw new Error("Write yes or no.");
}

export function oneOf<const T extends string>(...choices: T[]): Parse<T> {
  return (text) => {
    const choice = choices.find((each) => each === text.toLowerCase());
    if (choice === undefined) throw new Error(`It must be one of: ${choices.join(", ")}.`);
    return choice;
  };
}

export function nonEmpty(text: string): string {
  if (text.trim() === "") throw new Error("It is empty.");
  return text;
}
