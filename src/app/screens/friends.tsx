import { AddFriend } from "../friends/add-friend.tsx";
import { FRIENDS_FRAGMENT, spotAt } from "../friends/address.ts";
import type { ChatView, FriendsView } from "../friends/api.ts";
import { Awake, Back } from "../friends/awake.tsx";
import { Conversation } from "../friends/conversation.tsx";
import { Overview } from "../friends/overview.tsx";
import { Profile } from "../friends/profile.tsx";
import { words } from "../friends/text.ts";
import { Message } from "../parts/message.tsx";
import { Page } from "../parts/page.tsx";

export function Friends({ link }: { link: string }) {
  return (
    <Awake heading={words.heading} lead={words.lead}>
      {(view) => <Place link={link} view={view} chat={view.chat} />}
    </Awake>
  );
}

function Place({ link, view, chat }: { link: string; view: FriendsView; chat: ChatView }) {
  const spot = spotAt(link);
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
          <Back />
          <AddFriend invitedBy={spot.id} />
        </Page>
      );
    case "profile":
      return (
        <Page heading={words.profile.heading} lead={words.profile.lead}>
          <Back />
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
