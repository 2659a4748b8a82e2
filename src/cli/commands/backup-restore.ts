import { VeldtError } from "../../errors/error.ts";
import { describeRestored, restoreBackup } from "../../files/backup/backup.ts";
import { inspectBackup, MAX_BACKUP_BYTES } from "../../formats/backup.ts";
import { withHome } from "../home.ts";
import { readingFault, readWhole } from "../small-file.ts";
import { result } from "../terminal.ts";
import { withCodec } from "../threads.ts";
import { passphraseOf, type PassphraseOptions } from "./backup-passphrase.ts";

export async function run(signal: AbortSignal, path: string, options: PassphraseOptions): Promise<void> {
  const file = await readWhole(path, MAX_BACKUP_BYTES).catch((cause: unknown) => {
    const reason = readingFault(cause, MAX_BACKUP_BYTES, "a Veldt backup");
    throw new VeldtError({ code: "file-unreadable", name: path, reason }, { cause });
  });
  // Nobody should type a passphrase for a file that cannot be restored.
  inspectBackup(file);
  const passphrase = await passphraseOf(options, "existing", signal);
  const restored = await withHome(options.home, (home) =>
    withCodec((codec) => restoreBackup({ ...home, codec }, file, passphrase)),
  );
  result(options, describeRestored(restored), restored);
}
