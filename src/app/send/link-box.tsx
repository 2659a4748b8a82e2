import { useSignal, useSignalEffect } from "@preact/signals";
import { useId, useRef } from "preact/hooks";
import { ShareButton } from "../install/share-button.tsx";
import { Button } from "../parts/button.tsx";
import { freshShareId } from "../state/shares.ts";
import { text } from "../text.ts";

const COPIED_FOR_MS = 2500;
const LOOPBACK_LINK = /^https?:\/\/(localhost|127(\.\d+){3}|\[::1\])[:/]/;

interface Props {
  shareId: string;
  link: string;
  /** For anything but a private link. */
  label?: string;
}

export function LinkBox({ shareId, link, label }: Props) {
  const fieldId = useId();
  const field = useRef<HTMLInputElement>(null);
  const button = useRef<HTMLButtonElement>(null);
  const outcome = useSignal<"copied" | "refused">();

  useSignalEffect(() => {
    if (freshShareId.value !== shareId) return;
    freshShareId.value = undefined;
    button.current?.focus();
  });

  useSignalEffect(() => {
    if (outcome.value !== "copied") return undefined;
    const timer = setTimeout(() => (outcome.value = undefined), COPIED_FOR_MS);
    return () => clearTimeout(timer);
  });

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(link);
      outcome.value = "copied";
    } catch {
      field.current?.focus();
      outcome.value = "refused";
    }
  }

  const copied = outcome.value === "copied";
  return (
    <div class="link-box">
      <label class="eyebrow" for={fieldId}>
        {label ?? text.share.link}
      </label>
      <div class="field-row">
        <input
          ref={field}
          id={fieldId}
          type="text"
          readOnly
          value={link}
          onFocus={() => field.current?.select()}
        />
        <Button
          ref={button}
          kind={label ? "secondary" : "primary"}
          icon={copied ? "check" : "copy"}
          label={copied ? text.share.copied : text.share.copy}
          onClick={copy}
        />
        <ShareButton link={link} />
      </div>
      <p class="hint">
        {!outcome.value &&
          !label &&
          (LOOPBACK_LINK.test(link) ? text.share.localLinkHint : text.share.linkHint)}
        <span role="status">
          {outcome.value && (copied ? text.share.copiedAnnouncement : text.share.copyByHand)}
        </span>
      </p>
    </div>
  );
}
