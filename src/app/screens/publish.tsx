import { bundle } from "../../files/source-file.ts";
import type { Source } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Meter } from "../parts/meter.tsx";
import { Page } from "../parts/page.tsx";
import { draft, startDraft } from "../publish/draft.ts";
import { PublishForm } from "../publish/form.tsx";
import { PublicationRow } from "../publish/publication.tsx";
import { chosenFolders } from "../send/folder-source.ts";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";

const words = text.publish;

export function Publish() {
  return (
    <Page heading={words.heading} lead={words.lead}>
      <Step />
    </Page>
  );
}

function Step() {
  const step = draft.value;
  if (step.phase === "editing") return <PublishForm {...step} />;
  if (step.phase === "reading") {
    return (
      <div class="card panel">
        <Meter label={words.reading} />
      </div>
    );
  }
  const publication =
    step.phase === "submitted" && snapshot.value?.publications.find(({ id }) => id === step.id);
  if (!publication) return <Chooser />;
  return (
    <div class="stack">
      <ul class="card rows">
        <PublicationRow publication={publication} opened />
      </ul>
      <div class="actions">
        <Button label={words.another} onClick={() => (draft.value = { phase: "none" })} />
      </div>
    </div>
  );
}

function Chooser() {
  const picker = (
    label: string,
    kind: string,
    sourcesOf: (files: File[]) => Source[],
    webkitdirectory = false,
  ) => (
    <label class={`button picker ${kind}`}>
      {label}
      <input
        type="file"
        multiple
        {...(webkitdirectory && { webkitdirectory })}
        onChange={({ currentTarget: { files } }) => {
          if (files?.length) void startDraft(bundle(sourcesOf([...files])));
        }}
      />
    </label>
  );
  return (
    <div class="empty">
      <div class="actions centred">
        {picker(words.chooseFile, "primary", (files) => files)}
        {picker(words.chooseFolder, "secondary", chosenFolders, true)}
      </div>
      <p class="hint drop-hint">{words.dropHint}</p>
    </div>
  );
}
