import { createReadStream } from "node:fs";
import { VeldtError } from "../../errors/error.ts";
import { describeRestored, restoreBackup } from "../../files/backup/backup.ts";
import { inspectBackup, MAX_BACKUP_BYTES } from "../../formats/backup.ts";
import { readAtMost } from "../../net/platform.ts";
import { codeOf, faultOf } from "../files.ts";
import { withHome } from "../home.ts";
import { result } from "../terminal.ts";
import { withCodec } from "../threads.ts";
import { passphraseOf, type PassphraseOptions } from "./backup-passphrase.ts";

export async function run(signal: AbortSignal, path: string, options: PassphraseOptions): Promise<void> {
  const file = await readAtMost(createReadStream(path), MAX_BACKUP_BYTES).catch((cause: unknown) => {
    throw new VeldtError(
      codeOf(cause)
        ? { code: "file-unreadable", name: path, reason: faultOf(cause) }
        : { code: "backup-foreign" },
      { cause },
    );
  });
  // Nobody should type a passphrase for a file that cannot be restored.
  inspectBackup(file);
  const passphrase = await passphraseOf(options, "existing", signal);
  const restored = await withHome(options.home, (home) =>
    withCodec((codec) => restoreBackup({ ...home, codec }, file, passphrase)),
  );
  result(options, describeRestored(restored), restored);
}
