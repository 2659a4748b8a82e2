import { VeldtError } from "../../errors/error.ts";
import { bytesOf, Field, PassphraseForm, type Outcome } from "../parts/passphrase-form.tsx";
import { Section } from "../parts/page.tsx";
import { saveBytes } from "../save/blob.ts";
import { peer } from "../state/peer.ts";
import { text } from "../text.ts";

const words = text.settings.backup;

export function Backup() {
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <PassphraseForm
          heading={words.make}
          detail={words.makeDetail}
          action={words.download}
          busy={words.sealing}
          run={make}
        >
          <Field name="passphrase" label={words.passphrase} type="new-password" />
          <Field name="repeated" label={words.repeat} type="new-password" />
        </PassphraseForm>
        <PassphraseForm
          heading={words.restore}
          detail={words.restoreDetail}
          action={words.submit}
          busy={words.opening}
          run={restore}
        >
          <Field name="file" label={words.file} type="file" />
          <Field name="passphrase" label={words.existing} type="current-password" />
        </PassphraseForm>
      </div>
    </Section>
  );
}

async function make(fields: FormData): Promise<Outcome> {
  const passphrase = fields.get("passphrase") as string;
  if (passphrase !== fields.get("repeated")) return { phase: "failed", message: words.differ };
  const backup = await (await peer()).backUp(passphrase);
  saveBytes(words.fileName(new Date().toISOString().slice(0, 10)), backup);
  return { phase: "done", message: words.made };
}

async function restore(fields: FormData): Promise<Outcome> {
  const file = fields.get("file") as File;
  // Loaded on demand, since it brings a cipher with it.
  const { MAX_BACKUP_BYTES } = await import("../../formats/backup.ts");
  if (file.size > MAX_BACKUP_BYTES) throw new VeldtError({ code: "backup-foreign" });
  const restored = await (await peer()).restore(await bytesOf(file), fields.get("passphrase") as string);
  return { phase: "done", message: words.restored(restored) };
}
