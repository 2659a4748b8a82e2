import { signal, useSignal } from "@preact/signals";
import type { Ref } from "preact";
import { streamOf, valuesOf } from "../../async/pipeline.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { systemRandom } from "../../crypto/random.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { parseVaultKey, readHeader, seal, SEALED_EXTENSION, unseal } from "../../trust/vaults/sealed.ts";
import type { Answer, OpeningView, VaultsView, VaultView } from "../../trust/vaults/views.ts";
import { ANSWERS, nameIn } from "../../trust/vaults/wording.ts";
import { friendsApi } from "../friends/state.ts";
import { Button } from "../parts/button.tsx";
import { Callout, type Tone } from "../parts/callout.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { streamToDisk } from "../save/stream.ts";
import { text } from "../text.ts";
import { attempt } from "../trust/call.ts";
import { FileField, Form, Outcome, TextField, useWork } from "../trust/parts.tsx";
import { Select } from "../trust/select.tsx";
import { workshop } from "../workshop.ts";
import { words } from "./text.ts";

const TONES: Record<Answer, Tone> = { waiting: "plain", approved: "good", refused: "bad", false: "bad" };
const LOOKS = {
  asking: { tone: "waiting", icon: "clock" },
  granted: { tone: "good", icon: "check" },
  denied: { tone: "bad", icon: "alert" },
} as const;

/** By the id of their opening. A browser forgets a chosen file with the page. */
const chosenFiles = signal<Record<string, File | undefined>>({});

async function* contentOf(file: File): AsyncGenerator<Bytes, void> {
  try {
    yield* valuesOf(file.stream());
  } catch (cause) {
    throw new VeldtError({ code: "file-unreadable", name: file.name, reason: reasonOf(cause) }, { cause });
  }
}

interface Droppable {
  /** The input for the file. */
  field: Ref<HTMLInputElement>;
}

export function SealFile({ vaults, field }: Droppable & { vaults: VaultView[] }) {
  const saved = useSignal<string>();
  const picked = useSignal<string>();
  const own = vaults.flatMap(({ name, state }) =>
    state.phase === "ready" ? { value: state.key, label: text.stranger(name) } : [],
  );
  const options = [...own, { value: "", label: words.otherVault }];
  const { value: key = "" } = options.find(({ value }) => value === picked.value) ?? options[0] ?? {};

  async function submit(fields: FormData, form: HTMLFormElement): Promise<void> {
    const file = fields.get("file") as File;
    const vaultKey = parseVaultKey(key || (fields.get("key") as string));
    const wrapped = await workshop.wrapKey(
      vaultKey,
      (fields.get("label") as string).trim() || file.name,
      systemRandom(32),
    );
    const name = file.name + SEALED_EXTENSION;
    const outcome = await streamToDisk(name, undefined, streamOf(seal(wrapped, file.name, contentOf(file))));
    saved.value = outcome === "finished" ? words.sealed(name) : words.cancelled;
    // Or the next file would go under this one's label.
    if (outcome === "finished")
      for (const input of form.querySelectorAll<HTMLInputElement>("[name=file], [name=label]"))
        input.value = "";
  }

  return (
    <Form
      label={words.seal}
      action={words.sealAction}
      busy={words.sealing}
      done={saved.value}
      submit={submit}
    >
      <FileField field={field} name="file" label={words.sealFile} />
      {own.length > 0 && (
        <Select
          label={words.sealTo}
          options={options}
          value={key}
          onChange={(value) => (picked.value = value)}
        />
      )}
      {key === "" && <TextField name="key" label={words.otherKey} required />}
      <TextField name="label" label={words.label} hint={words.labelHint} />
    </Form>
  );
}

export function OpenFile({ openings, vaults, field }: Droppable & VaultsView) {
  const work = useWork();
  const ask = (file: File) =>
    work.run(async () => {
      const id = await friendsApi("vaults").askToOpen(await readHeader(contentOf(file)));
      const kept = openings.map((opening) => [opening.id, chosenFiles.value[opening.id]] as const);
      chosenFiles.value = { ...Object.fromEntries(kept), [id]: file };
    });
  return (
    <div class="stack close">
      <div class="card panel">
        <FileField field={field} label={words.openFile} hint={words.openHint} onChoose={ask} />
        <Outcome work={work} />
      </div>
      {openings.length > 0 && (
        <ul class="card rows" aria-label={words.openings}>
          {openings.map((opening) => {
            const vault = vaults.find(({ id }) => id === opening.vault);
            return vault && <Opening key={opening.id} opening={opening} vault={vault} />;
          })}
        </ul>
      )}
    </div>
  );
}

function Opening({ opening, vault }: { opening: OpeningView; vault: VaultView }) {
  const { id, phase, answers } = opening;
  const [work, file] = [useWork(), chosenFiles.value[id]];
  const save = (sealed: File) =>
    work.run(async () => {
      const { name, content } = await unseal(await friendsApi("vaults").keyOfOpening(id), contentOf(sealed));
      await streamToDisk(name, undefined, streamOf(content));
    });
  const shown = answers.filter(({ answer }) => phase === "asking" || answer !== "waiting");

  return (
    <li class="panel" tabIndex={-1}>
      <div class="row-text">
        <strong>
          <bdi>{text.stranger(opening.label)}</bdi>
        </strong>
        <span class="hint">{words.fileFacts(text.stranger(vault.name), opening.fingerprint)}</span>
        {shown.map(({ key, answer }) => (
          <StandingLine
            key={key}
            tone={TONES[answer]}
            label={words.answer(nameIn(vault, key), ANSWERS[answer])}
          />
        ))}
      </div>
      <div role="status">
        <Callout {...LOOKS[phase]} heading={words.phases[phase]}>
          {phase === "granted" && !file && words.chooseAgain}
        </Callout>
      </div>
      <Outcome work={work} busy={words.saving} />
      <div class="actions">
        {phase === "granted" && file && (
          <Button kind="primary" icon="download" label={words.save} onClick={() => save(file)} />
        )}
        <Button
          kind="quiet"
          label={phase === "asking" ? words.withdraw : words.close}
          onClick={attempt(() => friendsApi("vaults").closeOpening(id))}
        />
      </div>
    </li>
  );
}
