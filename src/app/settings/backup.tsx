import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { problemOf, reasonOf, VeldtError } from "../../errors/error.ts";
import { Section } from "../parts/page.tsx";
import { saveBytes } from "../save/blob.ts";
import { peer } from "../state/peer.ts";
import { text } from "../text.ts";

const words = text.settings.backup;

type Outcome = { phase: "done" | "failed"; message: string };

export function Backup() {
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <Form
          heading={words.make}
          detail={words.makeDetail}
          action={words.download}
          busy={words.sealing}
          run={make}
        >
          <Field name="passphrase" label={words.passphrase} type="new-password" />
          <Field name="repeated" label={words.repeat} type="new-password" />
        </Form>
        <Form
          heading={words.restore}
          detail={words.restoreDetail}
          action={words.submit}
          busy={words.opening}
          run={restore}
        >
          <Field name="file" label={words.file} type="file" />
          <Field name="passphrase" label={words.existing} type="current-password" />
        </Form>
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
  const content = await file.arrayBuffer().catch((cause: unknown) => {
    throw new VeldtError({ code: "file-unreadable", name: file.name, reason: reasonOf(cause) }, { cause });
  });
  const restored = await (await peer()).restore(new Uint8Array(content), fields.get("passphrase") as string);
  return { phase: "done", message: words.restored(restored) };
}

interface FormProps {
  heading: string;
  detail: string;
  /** The button's label. */
  action: string;
  /** What is said while `run` is under way. */
  busy: string;
  run: (fields: FormData) => Promise<Outcome>;
  children: ComponentChildren;
}

function Form({ heading, detail, action, busy, run, children }: FormProps) {
  const headingId = useId();
  const state = useSignal<Outcome | { phase: "idle" | "busy"; message: string }>({
    phase: "idle",
    message: "",
  });

  async function submit(form: HTMLFormElement): Promise<void> {
    if (state.value.phase === "busy") return;
    state.value = { phase: "busy", message: busy };
    const outcome = await run(new FormData(form)).catch((error: unknown): Outcome => ({
      phase: "failed",
      message: text.problem(problemOf(error)),
    }));
    state.value = outcome;
    if (outcome.phase === "done") form.reset();
  }

  return (
    <form
      class="backup-form"
      aria-labelledby={headingId}
      onSubmit={(event) => {
        event.preventDefault();
        void submit(event.currentTarget);
      }}
    >
      <div>
        <h3 id={headingId}>{heading}</h3>
        <p class="hint">{detail}</p>
      </div>
      <div class="backup-fields">{children}</div>
      <div class="actions">
        <button type="submit" class="button secondary">
          {action}
        </button>
        <p class={state.value.phase === "failed" ? "hint error" : "hint"} role="status">
          {state.value.message}
        </p>
      </div>
    </form>
  );
}

interface FieldProps {
  name: string;
  label: string;
  type: "file" | "new-password" | "current-password";
}

function Field({ name, label, type }: FieldProps) {
  return (
    <label>
      <span class="hint">{label}</span>
      {type === "file" ? (
        <input name={name} type="file" required />
      ) : (
        <input name={name} type="password" autocomplete={type} required />
      )}
    </label>
  );
}
