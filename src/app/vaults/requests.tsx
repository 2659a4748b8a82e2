import { useId } from "preact/hooks";
import type { RequestView, VaultsView, VaultView } from "../../trust/vaults/views.ts";
import { nameIn } from "../../trust/vaults/wording.ts";
import { friendsApi } from "../friends/state.ts";
import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";
import { text } from "../text.ts";
import { attempt } from "../trust/call.ts";
import { words } from "./text.ts";

export function Requests({ requests, vaults }: VaultsView) {
  if (requests.length === 0) return null;
  return (
    <Section heading={words.requests}>
      <ul class="card rows" aria-label={words.requests}>
        {requests
          .toSorted((a, b) => a.askedAt - b.askedAt)
          .map((request) => {
            const vault = vaults.find(({ id }) => id === request.vault);
            return vault && <Request key={request.id} request={request} vault={vault} />;
          })}
      </ul>
    </Section>
  );
}

function Request({ request, vault }: { request: RequestView; vault: VaultView }) {
  const labelId = useId();
  const answer = (approved: boolean) =>
    attempt(() => friendsApi("vaults").answerRequest(request.id, approved));
  return (
    <li class="panel" tabIndex={-1}>
      <div class="row-text">
        <span>{words.asks(nameIn(vault, request.asker))}</span>
        <strong id={labelId}>
          <bdi>{text.stranger(request.label)}</bdi>
        </strong>
        <span class="hint">{words.fileFacts(text.stranger(vault.name), request.fingerprint)}</span>
      </div>
      {request.answer === "waiting" ? (
        <>
          <p class="hint">{words.requestHint}</p>
          <div class="actions">
            <Button kind="primary" label={words.approve} describedBy={labelId} onClick={answer(true)} />
            <Button label={words.refuse} describedBy={labelId} onClick={answer(false)} />
          </div>
        </>
      ) : (
        <p class="hint" role="status">
          {words.undelivered[request.answer]}
        </p>
      )}
    </li>
  );
}
