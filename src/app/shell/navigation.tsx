import { snapshot } from "../state/peer.ts";
import { FRAGMENTS, place } from "../state/route.ts";
import { text } from "../text.ts";

const SCREENS = ["home", "search", "library", "network", "settings"] as const;

export function Navigation() {
  const news = snapshot.value?.follows.some(({ kept, unseen }) => kept && unseen);
  return (
    <nav class="navigation" aria-label={text.navigation.label}>
      {SCREENS.map((screen) => (
        <a
          key={screen}
          href={FRAGMENTS[screen]}
          aria-current={place.value.screen === screen ? "page" : undefined}
        >
          {text.navigation[screen]}
          {screen === "library" && news && (
            <span class="dot tone-good" role="img" aria-label={text.channel.news} />
          )}
        </a>
      ))}
    </nav>
  );
}
