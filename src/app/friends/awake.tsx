import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { Message } from "../parts/message.tsx";
import { Page } from "../parts/page.tsx";
import { text } from "../text.ts";
import type { CircleView } from "../trust/service.ts";
import { FRIENDS_FRAGMENT } from "./address.ts";
import type { ChatView, FriendsView } from "./api.ts";
import "./friends.css";
import { account, friends } from "./state.ts";
import { words } from "./text.ts";

interface Props {
  /** Of the page that is shown while it starts. */
  heading: string;
  lead: string;
  children: (view: FriendsView & { chat: ChatView; circle: CircleView }) => ComponentChildren;
}

/** Starts Friends, and shows a screen that needs it or else why it cannot. */
export function Awake({ heading, lead, children }: Props) {
  const failure = useSignal<Problem>();
  const view = friends.value;
  const wake = () => {
    failure.value = undefined;
    account.wake().catch((error: unknown) => (failure.value = problemOf(error)));
  };
  // A new leader, or one whose store was wiped, may not have started it.
  useEffect(wake, [view === undefined]);

  const problem = view?.problem ?? failure.value;
  if (!view?.chat || !view.circle) {
    return problem ? (
      <Message heading={words.failed} detail={text.problem(problem)}>
        <Button kind="primary" label={text.actions.retry} onClick={wake} />
      </Message>
    ) : (
      <Page heading={heading} lead={lead} children={undefined} />
    );
  }
  return (
    <>
      {view.problem && (
        <div class="banner" role="alert">
          <Callout tone="bad" icon="alert" heading={words.trouble}>
            {text.problem(view.problem)}
          </Callout>
        </div>
      )}
      {children({ ...view, chat: view.chat, circle: view.circle })}
    </>
  );
}

export function Back() {
  return (
    <a class="friends-back" href={FRIENDS_FRAGMENT}>
      {words.back}
    </a>
  );
}
