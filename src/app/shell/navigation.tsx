import { Icon } from "../parts/icon.tsx";
import { SCREEN_NAMES, SCREENS } from "../screens/screens.ts";
import { snapshot } from "../state/peer.ts";
import { FRAGMENTS, place } from "../state/route.ts";
import { text } from "../text.ts";

export function Navigation() {
  const news = snapshot.value?.follows.some(({ kept, unseen }) => kept && unseen);
  return (
    <nav class="navigation" aria-label={text.navigation.label}>
      {SCREEN_NAMES.map((name) => {
        const { icon, title } = SCREENS[name];
        if (!icon) return null;
        return (
          <a
            key={name}
            href={FRAGMENTS[name]}
            aria-current={place.value.screen === name ? "page" : undefined}
          >
            <Icon name={icon} />
            {title}
            {name === "library" && news && (
              <span class="dot tone-good" role="img" aria-label={text.channel.news} />
            )}
          </a>
        );
      })}
    </nav>
  );
}
