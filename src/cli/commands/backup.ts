import { Readable } from "node:stream";
import { systemRandom } from "../../crypto/random.ts";
import { makeBackup } from "../../files/backup/backup.ts";
import { checkWritable, writeNewFile } from "../files.ts";
import { withHome } from "../home.ts";
import { result } from "../terminal.ts";
import { withCodec } from "../threads.ts";
import { passphraseOf, type PassphraseOptions } from "./backup-passphrase.ts";

export async function run(
  signal: AbortSignal,
  path: string,
  { force = false, ...options }: PassphraseOptions & { force?: boolean },
): Promise<void> {
  await checkWritable(path, force);
  const passphrase = await passphraseOf(options, "new", signal);
  const backup = await withHome(options.home, (home) =>
    withCodec((codec) => makeBackup({ ...home, codec, random: systemRandom }, passphrase)),
  );
  await writeNewFile(path, Readable.from([backup]), force, signal);
  result(options, `Saved the keys and the library in ${path}.`, { path, size: backup.length });
}
