import { Button } from "../parts/button.tsx";
import { Icon } from "../parts/icon.tsx";
import { text } from "../text.ts";
import { agree, decline, update } from "./update.ts";

export function UpdateBanner() {
  const { phase } = update.value;
  const words = text.install.update;
  return (
    <div class="banner" role="status">
      {(phase === "ready" || phase === "agreed") && (
        <div class="callout update tone-good">
          <Icon name={phase === "ready" ? "download" : "clock"} />
          <div>
            <strong>{words[phase]}</strong>
            <p>{words.detail}</p>
          </div>
          {phase === "ready" && (
            <div class="actions">
              <Button kind="primary" label={words.agree} onClick={agree} />
              <Button kind="quiet" label={words.decline} onClick={decline} />
            </div>
          )}
        </div>
      )}
    </div>
  );
}
