import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { abortable } from "../../async/abort.ts";
import { VeldtError } from "../../errors/error.ts";
import { UsageError, type CommonOptions } from "../arguments.ts";
import { readSmallFile } from "../small-file.ts";

const MAX_FILE_BYTES = 64 * 1024;

export interface PassphraseOptions extends CommonOptions {
  passphraseFile?: string;
}

/** Never from an argument, which other users of the machine can see. A new one is typed twice. */
export async function passphraseOf(
  { passphraseFile }: PassphraseOptions,
  use: "new" | "existing",
  signal: AbortSignal,
): Promise<string> {
  if (passphraseFile !== undefined) return abortable(readPassphrase(passphraseFile), signal);
  if (process.env.VELDT_PASSPHRASE) return process.env.VELDT_PASSPHRASE;
  if (!process.stdin.isTTY)
    throw new UsageError("Give the passphrase with --passphrase-file PATH, or in VELDT_PASSPHRASE.");
  const passphrase = await ask("Passphrase: ", signal);
  if (use === "new" && (await ask("The same again: ", signal)) !== passphrase)
    throw new UsageError("The two passphrases differ.");
  return passphrase;
}

async function readPassphrase(path: string): Promise<string> {
  const unreadable = (reason: string) =>
    new VeldtError({ code: "file-unreadable", name: path === "-" ? "standard input" : path, reason });
  const bytes = await readSmallFile(path, MAX_FILE_BYTES, "a passphrase");
  // A guess at an encoding, or at the line that was meant, would lock a backup with words that nobody knows.
  const text = decode(bytes)?.trim();
  if (text === undefined || text.includes("\0"))
    throw unreadable("it is not text in UTF-8. Save it as UTF-8");
  if (text === "") throw unreadable("it is empty");
  if (/[\r\n]/.test(text)) throw unreadable("it has several lines, and a passphrase is one");
  return text;
}

function decode(bytes: Uint8Array): string | undefined {
  const marks: Record<string, string> = { "255,254": "utf-16le", "254,255": "utf-16be" };
  try {
    return new TextDecoder(marks[bytes.subarray(0, 2).join()] ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

async function ask(prompt: string, signal: AbortSignal): Promise<string> {
  const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: unseen, terminal: true });
  // In raw mode Ctrl-C is only a key.
  lines.on("SIGINT", () => process.kill(process.pid, "SIGINT"));
  process.stderr.write(prompt);
  try {
    return await lines.question("", { signal });
  } catch (cause) {
    signal.throwIfAborted();
    throw new UsageError("No passphrase was given.", { cause });
  } finally {
    lines.close();
    process.stderr.write("\n");
  }
}
