import { useSignal } from "@preact/signals";
import { parseElements } from "../../trust/matching/elements.ts";
import { Awake, Back } from "../friends/awake.tsx";
import { friends, friendsApi } from "../friends/state.ts";
import { Page, Section } from "../parts/page.tsx";
import { friendName } from "../trust/circle.ts";
import { NoFriends } from "../trust/entrances.tsx";
import { Form } from "../trust/parts.tsx";
import { Select } from "../trust/select.tsx";
import { Keywords, typed } from "./keywords.tsx";
import { MatchCard } from "./match-card.tsx";
import { words } from "./text.ts";

/** While a comparison is in one of these phases, it has the screen to itself. */
const UNSETTLED = ["invited", "waiting", "running"];

export function CompareScreen() {
  return (
    <Awake heading={words.heading} lead={words.lead}>
      {({ circle }) => (
        <Page heading={words.heading} lead={words.lead}>
          <Back />
          {circle.matches.length > 0 && (
            <Section heading={words.runs}>
              <div class="stack close">
                {circle.matches.map((match) => (
                  <MatchCard key={match.id} {...match} />
                ))}
              </div>
            </Section>
          )}
          {!circle.matches.some(({ state }) => UNSETTLED.includes(state.phase)) && (
            <Section heading={words.ask}>
              <Ask online={circle.comparable} />
            </Section>
          )}
        </Page>
      )}
    </Awake>
  );
}

function Ask({ online }: { online: string[] }) {
  const picked = useSignal<string>();
  // Once shown, the choice stays: a friend who leaves is not silently replaced by another.
  const friend = (picked.value ??= online[0]);
  if (friends.value?.chat?.contacts.length === 0) return <NoFriends />;
  if (friend === undefined) return <p class="empty">{words.nobodyOnline}</p>;
  const ask = () =>
    friendsApi("matching").askToMatch(friend, "similarity", parseElements(typed.value, { keywords: true }));
  return (
    <Form label={words.ask} action={words.action} submit={ask}>
      <Select
        label={words.friend}
        options={[...new Set([...online, friend])].map((key) => ({ value: key, label: friendName(key) }))}
        value={friend}
        onChange={(key) => (picked.value = key)}
      />
      <Keywords gives={words.askerGives} />
    </Form>
  );
}
