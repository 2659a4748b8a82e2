import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { AddFriend } from "../friends/add-friend.tsx";
import { FRIENDS_FRAGMENT, spotAt } from "../friends/address.ts";
import type { ChatView, FriendsView } from "../friends/api.ts";
import { Conversation } from "../friends/conversation.tsx";
import "../friends/friends.css";
import { Overview } from "../friends/overview.tsx";
import { Profile } from "../friends/profile.tsx";
import { account, friends } from "../friends/state.ts";
import { words } from "../friends/text.ts";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { Message } from "../parts/message.tsx";
import { Page } from "../parts/page.tsx";
import { text } from "../text.ts";

export function Friends({ link }: { link: string }) {
  const failure = useSignal<Problem>();
  const view = friends.value;
  const wake = () => {
    failure.value = undefined;
    account.wake().catch((error: unknown) => (failure.value = problemOf(error)));
  };
  // A new leader, or one whose store was wiped, may not have started it.
  useEffect(wake, [view === undefined]);

  const problem = view?.problem ?? failure.value;
  if (!view?.chat) {
    return problem ? (
      <Message heading={words.failed} detail={text.problem(problem)}>
        <Button kind="primary" label={text.actions.retry} onClick={wake} />
      </Message>
    ) : (
      <Page heading={words.heading} lead={words.lead} children={undefined} />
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
      <Place link={link} view={view} chat={view.chat} />
    </>
  );
}

function Place({ link, view, chat }: { link: string; view: FriendsView; chat: ChatView }) {
  const spot = spotAt(link);
  const back = (
    <a class="friends-back" href={FRIENDS_FRAGMENT}>
      {words.back}
    </a>
  );
  switch (spot.kind) {
    case "overview":
      return (
        <Page heading={words.heading} lead={words.lead}>
          <Overview {...chat} />
        </Page>
      );
    case "invitation":
      return (
        <Page heading={words.heading} lead={words.lead}>
          {back}
          <AddFriend invitedBy={spot.id} />
        </Page>
      );
    case "profile":
      return (
        <Page heading={words.profile.heading} lead={words.profile.lead}>
          {back}
          <Profile {...view} self={chat.self} blocked={chat.blocked} />
        </Page>
      );
    case "conversation": {
      const contact = chat.contacts.find(({ key }) => key.startsWith(spot.handle));
      if (contact) return <Conversation contact={contact} view={chat} />;
      return (
        <Message heading={words.talk.gone}>
          <a href={FRIENDS_FRAGMENT}>{words.back}</a>
        </Message>
      );
    }
  }
}
