import { parseElements } from "../../trust/matching/elements.ts";
import type { MatchView } from "../../trust/matching/views.ts";
import { Avatar } from "../friends/person.tsx";
import { friendsApi } from "../friends/state.ts";
import { Button } from "../parts/button.tsx";
import { Meter } from "../parts/meter.tsx";
import { text } from "../text.ts";
import { attempt } from "../trust/call.ts";
import { friendName } from "../trust/circle.ts";
import { Form } from "../trust/parts.tsx";
import { Keywords, typed } from "./keywords.tsx";
import { words } from "./text.ts";

export function MatchCard({ id, friend, measure, state }: MatchView) {
  const who = friendName(friend);
  const avatar = <Avatar person={{ key: friend, name: who }} />;
  const end = attempt(() => friendsApi("matching").endMatch(id));

  if (state.phase === "invited") {
    const agree = () =>
      friendsApi("matching").agreeToMatch(
        id,
        parseElements(typed.value, { keywords: measure === "similarity" }),
      );
    return (
      <Form
        label={words.asks(who)}
        action={words.agree}
        submit={agree}
        beside={<Button kind="quiet" label={words.refuse} onClick={end} />}
      >
        <div class="person">
          {avatar}
          <div class="row-text">
            <strong>{words.asks(who)}</strong>
            <span class="hint">{words.once}</span>
            {measure === "product" && <span class="hint">{words.asksProduct}</span>}
          </div>
        </div>
        <Keywords gives={words.answererGives} />
      </Form>
    );
  }

  const underWay = state.phase === "waiting" || state.phase === "running";
  return (
    <article class="card panel" aria-label={words.with(who)} tabIndex={-1}>
      <div class="person">
        {avatar}
        <strong>{words.with(who)}</strong>
      </div>
      {underWay && <Meter label={state.phase === "waiting" ? words.waiting(who) : words.running} />}
      <div role="status" class="row-text">
        {state.phase === "scored" && (
          <>
            <span class="score">{words.score(state.result)}</span>
            <span class="hint">{words.scoreDetail}</span>
          </>
        )}
        {state.phase === "answered" && words.answered(who, state.shared.length)}
        {state.phase === "failed" && <span class="error">{text.problem(state.problem)}</span>}
      </div>
      {state.phase === "answered" && state.shared.length > 0 && (
        <details>
          <summary class="hint">{words.shared}</summary>
          <p>{state.shared.join(", ")}</p>
        </details>
      )}
      <div class="actions">
        <Button label={underWay ? text.actions.cancel : words.done} onClick={end} />
      </div>
    </article>
  );
}
