import { Icon } from "../parts/icon.tsx";
import { clearNotice, notice } from "../state/notice.ts";
import { text } from "../text.ts";

export function NoticeBar() {
  const current = notice.value;
  return (
    <div class="notices" role="status">
      {current && (
        <div class={`callout notice tone-${current.tone}`}>
          <Icon name={current.tone === "bad" ? "alert" : "check"} />
          <p>{current.message}</p>
          <button type="button" class="icon-button" aria-label={text.actions.dismiss} onClick={clearNotice}>
            <Icon name="close" />
          </button>
        </div>
      )}
    </div>
  );
}
