import type { Limits } from "../../peer/api.ts";
import { Choice } from "../parts/choice.tsx";
import { Section } from "../parts/page.tsx";
import { text } from "../text.ts";
import { LimitSelect, setLimits } from "./limit-select.tsx";

const words = text.settings.bandwidth;
const RATES = [0.1, 0.25, 0.5, 1, 2, 5, 10, 25].map((megabytes) => megabytes * 1e6);

export function Bandwidth({ limits }: { limits: Limits }) {
  const rates = { limits, choices: RATES, format: words.rate };
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <LimitSelect name="uploadRate" label={words.upload} {...rates} />
        <LimitSelect name="downloadRate" label={words.download} {...rates} />
        <div class="divided">
          <Choice
            label={words.help}
            hint={words.helpHint}
            checked={limits.helpOthers}
            onChange={(helpOthers) => setLimits({ helpOthers })}
          />
        </div>
      </div>
    </Section>
  );
}
