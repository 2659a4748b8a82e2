import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import type { Bytes } from "../../bytes/bytes.ts";
import { CERTIFICATE_SIZE } from "../../trust/revocation/certificate.ts";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { Meter } from "../parts/meter.tsx";
import { channelName } from "../search/following.tsx";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";
import { trust } from "../trust/call.ts";
import { useDroppedFile } from "../trust/drop.ts";
import { FileField, Outcome, useWork } from "../trust/parts.tsx";
import { keyOf } from "./state.ts";
import { words } from "./text.ts";

export function FromFile() {
  const chosen = useSignal<{ certificate: Bytes; channelKey: string }>();
  const work = useWork();
  const field = useRef<HTMLInputElement>(null);
  useDroppedFile(words.dropNow, () => field.current);
  const inspect = (file: File) =>
    work.run(async () => {
      chosen.value = undefined;
      // One byte more is enough to tell that a file is too long.
      const certificate = new Uint8Array(await file.slice(0, CERTIFICATE_SIZE + 1).arrayBuffer());
      chosen.value = { certificate, channelKey: await trust("inspectCertificate", certificate) };
    });

  return (
    <div class="card panel">
      <FileField field={field} label={words.choose} hint={words.fromFileDetail} onChoose={inspect} />
      <Outcome work={work} busy={words.checking} />
      {chosen.value && <Confirmation {...chosen.value} close={() => (chosen.value = undefined)} />}
    </div>
  );
}

interface Props {
  certificate: Bytes;
  channelKey: string;
  close: () => void;
}

export function Confirmation({ certificate, channelKey, close }: Props) {
  const work = useWork();
  const { channels = [], follows = [] } = snapshot.value ?? {};
  const followed = follows.find(({ uri, versions }) => keyOf(uri) === channelKey && versions.length > 0);
  const name =
    channels.find(({ link }) => keyOf(link) === channelKey)?.name ?? (followed && channelName(followed));

  if (work.phase === "busy") return <Meter label={words.publishing} />;
  if (work.phase === "done") {
    return (
      <div role="status">
        <Callout tone="good" icon="check" heading={words.done}>
          {words.doneDetail}
        </Callout>
      </div>
    );
  }
  return (
    <>
      <Callout tone="waiting" icon="alert" heading={words.confirm(name)}>
        {words.confirmDetail}
      </Callout>
      <p>
        <span class="eyebrow">{words.key}</span>
        <br />
        <code>{channelKey}</code>
      </p>
      <Outcome work={work} />
      <div class="actions">
        <Button
          kind="primary"
          label={words.revoke}
          onClick={() => work.run(() => trust("revoke", certificate))}
        />
        <Button kind="quiet" label={text.actions.cancel} onClick={close} />
      </div>
    </>
  );
}
