import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import type { MemberView, VaultView } from "../../trust/vaults/views.ts";
import { describeFailure, FAULTS, nameIn, namesIn } from "../../trust/vaults/wording.ts";
import { Avatar } from "../friends/person.tsx";
import { account, friends, friendsApi } from "../friends/state.ts";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { Meter } from "../parts/meter.tsx";
import { StandingLine, type Standing } from "../parts/row-summary.tsx";
import { LinkBox } from "../send/link-box.tsx";
import { text } from "../text.ts";
import { attempt } from "../trust/call.ts";
import { words } from "./text.ts";

export function VaultCard({ vault }: { vault: VaultView }) {
  const nameId = useId();
  const size = vault.members.filter(({ fault }) => !fault || vault.state.phase !== "ready").length;
  return (
    <article class="card panel" aria-labelledby={nameId} tabIndex={-1}>
      <div class="row-text">
        <strong id={nameId}>
          <bdi>{text.stranger(vault.name)}</bdi>
        </strong>
        <span class="hint">{words.terms(vault.threshold, size)}</span>
      </div>
      <ul class="members" aria-label={words.members}>
        {vault.members.map((member) => (
          <li key={member.key} class="person">
            <Avatar person={member} />
            <span class="row-text">
              <span>
                <bdi>{member.relation === "self" ? words.you : nameIn(vault, member.key)}</bdi>{" "}
                <code class="hint">{member.key.slice(0, 8)}</code>
              </span>
              {(member.relation !== "self" || member.fault) && <StandingLine {...standingOf(member)} />}
            </span>
          </li>
        ))}
      </ul>
      <OtherIdentity vault={vault} />
      <State vault={vault} />
    </article>
  );
}

function standingOf({ fault, relation }: MemberView): Standing {
  if (fault) return { tone: "bad", label: words.leftOut(FAULTS[fault]) };
  return { tone: relation === "online" ? "good" : "plain", label: words.relations[relation] };
}

/** A backup brings its identity with it, but does not replace one that is in use. */
function OtherIdentity({ vault }: { vault: VaultView }) {
  const { chat, others = [] } = friends.value ?? {};
  const holder = vault.members.find(({ relation }) => relation === "self")?.key;
  if (holder === undefined || holder === chat?.self.key) return null;
  return (
    <>
      <Callout tone="waiting" icon="alert" heading={words.foreign}>
        {words.foreignDetail}
      </Callout>
      {others.some(({ key }) => key === holder) && (
        <div class="actions">
          <Button kind="primary" label={words.switch} onClick={attempt(() => account.use(holder))} />
        </div>
      )}
    </>
  );
}

function State({ vault }: { vault: VaultView }) {
  const { id, start, deadline, state } = vault;
  const leaving = useSignal(false);
  const forget = attempt(() => friendsApi("vaults").forgetVault(id));
  const answer = (accepted: boolean) => attempt(() => friendsApi("vaults").answerInvitation(id, accepted));
  const leave = vault.holdsShare ? () => (leaving.value = true) : forget;

  if (leaving.value)
    return (
      <>
        <Callout tone="bad" icon="alert" heading={words.forgetting}>
          {state.phase !== "ready" && `${words.countedOn} `}
          {words.forgettingDetail}
        </Callout>
        <div class="actions">
          <Button kind="primary" label={text.actions.cancel} onClick={() => (leaving.value = false)} />
          <Button label={words.delete} onClick={forget} />
        </div>
      </>
    );
  switch (state.phase) {
    case "invited":
      return (
        <>
          <Callout tone="waiting" icon="clock" heading={words.invites(nameIn(vault, state.by))}>
            {words.inviteDetail(start, deadline)}
          </Callout>
          <div class="actions">
            <Button kind="primary" label={words.join} onClick={answer(true)} />
            <Button kind="quiet" label={words.decline} onClick={answer(false)} />
          </div>
        </>
      );
    case "making":
      return (
        <>
          <Meter
            label={
              state.missing.length > 0 ? words.making(namesIn(vault, state.missing)) : words.scheduled(start)
            }
          />
          <div class="actions">
            <p class="hint">{words.makingDetail(start, deadline)}</p>
            <Button kind="quiet" label={words.withdraw} onClick={leave} />
          </div>
        </>
      );
    case "failed":
      return (
        <>
          <div role="alert">
            <Callout tone="bad" icon="alert" heading={words.failed}>
              {words.sentence(describeFailure(vault, state))}
            </Callout>
          </div>
          <div class="actions">
            <Button label={words.dismiss} onClick={leave} />
          </div>
        </>
      );
    case "ready":
      return (
        <>
          <LinkBox shareId={id} link={state.key} label={words.key} />
          <div class="actions">
            <p class="hint">{words.keyHint}</p>
            <Button kind="quiet" label={words.forget} onClick={leave} />
          </div>
        </>
      );
  }
}
