import { Icon } from "../parts/icon.tsx";
import { SCREEN_NAMES, SCREENS, type ScreenName } from "../screens/screens.ts";
import { snapshot } from "../state/peer.ts";
import { FRAGMENTS, place } from "../state/route.ts";
import { text } from "../text.ts";

export function Navigation() {
  const { follows = [], friends } = snapshot.value ?? {};
  const { contacts = [], requests = [] } = friends?.chat ?? {};
  const { vaults = 0, matches = 0 } = friends?.circle?.waiting ?? {};
  const { screen } = place.value;
  const within = screen === "receive" ? undefined : SCREENS[screen].within;
  const news: Partial<Record<ScreenName, string | false>> = {
    library: follows.some(({ kept, unseen }) => kept && unseen) && text.channel.news,
    friends:
      (requests.length + vaults + matches > 0 || contacts.some(({ unread }) => unread > 0)) &&
      text.navigation.friendsNews,
  };
  return (
    <nav class="navigation" aria-label={text.navigation.label}>
      {SCREEN_NAMES.map((name) => {
        const { icon, title } = SCREENS[name];
        if (!icon) return null;
        return (
          <a
            key={name}
            href={FRAGMENTS[name]}
            aria-current={screen === name ? "page" : within === name || undefined}
          >
            <Icon name={icon} />
            {title}
            {news[name] && <span class="dot tone-good" role="img" aria-label={news[name]} />}
          </a>
        );
      })}
    </nav>
  );
}
