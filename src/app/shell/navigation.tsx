import { FRAGMENTS, place } from "../state/route.ts";
import { text } from "../text.ts";

const SCREENS = ["home", "library", "network"] as const;

export function Navigation() {
  return (
    <nav class="navigation" aria-label={text.navigation.label}>
      {SCREENS.map((screen) => (
        <a
          key={screen}
          href={FRAGMENTS[screen]}
          aria-current={place.value.screen === screen ? "page" : undefined}
        >
          {text.navigation[screen]}
        </a>
      ))}
    </nav>
  );
}
