import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import type { Bytes } from "../../bytes/bytes.ts";
import { safeFileName } from "../../files/names.ts";
import type { ChannelView } from "../../peer/api.ts";
import { EPOCH } from "../../trust/revocation/terms.ts";
import type { CertificateState } from "../../trust/revocation/views.ts";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { saveBytes } from "../save/blob.ts";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";
import { attempt, trust } from "../trust/call.ts";
import { Confirmation } from "./publish.tsx";
import { isRevoked, keyOf } from "./state.ts";
import { words } from "./text.ts";

export function OwnChannel({ name, link }: ChannelView) {
  const nameId = useId();
  const key = keyOf(link);
  const state = snapshot.value?.trust.revocation?.certificates.find((each) => each.key === key)?.state;
  return (
    <li class="panel">
      <strong id={nameId}>{name}</strong>
      {isRevoked(link) ? (
        <Callout tone="bad" icon="alert" heading={words.revoked}>
          {words.ownRevoked}
        </Callout>
      ) : (
        <Certificate name={name} nameId={nameId} channelKey={key} state={state} />
      )}
    </li>
  );
}

interface Props {
  name: string;
  nameId: string;
  channelKey: string;
  state: CertificateState | undefined;
}

function Certificate({ name, nameId, channelKey: key, state }: Props) {
  const confirming = useSignal<Bytes>();
  const prepare = attempt(() => trust("prepareCertificate", key));

  if (confirming.value) {
    const close = () => (confirming.value = undefined);
    return <Confirmation certificate={confirming.value} channelKey={key} close={close} />;
  }
  if (!state || state.phase === "failed") {
    return (
      <div class="actions">
        <Button kind="primary" label={words.prepare} describedBy={nameId} onClick={prepare} />
        <p class={state ? "hint error" : "hint"}>{state ? text.problem(state.problem) : words.unprepared}</p>
      </div>
    );
  }
  if (state.phase !== "ready") {
    const paused = state.phase === "paused";
    return (
      <>
        <div class={paused ? "meter idle" : "meter"}>
          <div class="meter-line">
            <span role="status">{paused ? words.paused : words.working}</span>
            <span>{text.progress.percent(Math.floor(100 * state.progress))}</span>
          </div>
          <progress aria-label={words.working} value={state.progress} />
        </div>
        <div class="actions">
          <Button
            label={paused ? text.actions.resume : text.actions.pause}
            icon={paused ? "play" : "pause"}
            describedBy={nameId}
            onClick={paused ? prepare : attempt(() => trust("pauseCertificate", key))}
          />
        </div>
      </>
    );
  }

  const expiring = state.expiresAt - Date.now() < EPOCH / 2;
  const save = attempt(async () =>
    saveBytes(safeFileName(words.fileName(name)), await trust("certificate", key)),
  );
  const confirm = attempt(async () => (confirming.value = await trust("certificate", key)));
  return (
    <>
      <div role="status">
        {expiring ? (
          <Callout tone="waiting" icon="clock" heading={words.expiring}>
            {words.expiringDetail(state.expiresAt)}
          </Callout>
        ) : (
          <Callout tone="good" icon="check" heading={words.ready}>
            {words.readyDetail(state.expiresAt)}
          </Callout>
        )}
      </div>
      <div class="actions">
        <Button kind="primary" icon="download" label={words.save} describedBy={nameId} onClick={save} />
        {expiring && <Button label={words.renew} describedBy={nameId} onClick={prepare} />}
        <Button kind="quiet" label={words.revokeNow} describedBy={nameId} onClick={confirm} />
      </div>
    </>
  );
}
