import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";
import { showError } from "../state/notice.ts";
import { text } from "../text.ts";
import { install, installPrompt } from "./offer.ts";

export function InstallSection() {
  const words = text.install.offer;
  if (matchMedia("(display-mode: standalone)").matches) return null;
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <div class="actions">
          <p class="hint">
            {words.detail} {!installPrompt.value && words.byMenu}
          </p>
          {installPrompt.value && (
            <Button icon="download" label={words.action} onClick={() => install().catch(showError)} />
          )}
        </div>
      </div>
    </Section>
  );
}
