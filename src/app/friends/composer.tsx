import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND } from "../../async/clock.ts";
import type { Source } from "../../peer/api.ts";
import { Icon } from "../parts/icon.tsx";
import { dropClaim } from "../shell/drop-target.tsx";
import { KEEP_MS, keepChoice } from "../state/keep.ts";
import { showError } from "../state/notice.ts";
import type { Contact } from "./api.ts";
import { attempt, chat } from "./state.ts";
import { nameOf, words } from "./text.ts";

/** Someone who has paused this long is no longer typing. */
const TYPING_PAUSE = 4 * SECOND;

/** What has been typed to each friend outlives a look at another screen. */
const drafts = new BoundedMap<string, string>(64);

export function Composer({ contact }: { contact: Contact }) {
  const { key } = contact;
  const draft = useSignal(drafts.get(key) ?? "");
  const picker = useRef<HTMLInputElement>(null);
  const setTyping = useTyping(key);

  function write(text: string): void {
    drafts.renew(key, (draft.value = text));
    setTyping(text !== "");
  }

  function send(event: Event): void {
    event.preventDefault();
    const typed = draft.value;
    const [, action, text = ""] = /^(\/me )?(.*)$/s.exec(typed.trimEnd()) ?? [];
    if (text.trim() === "") return;
    write("");
    chat.send(key, text, action !== undefined).catch((error: unknown) => {
      write(typed + draft.value);
      showError(error);
    });
  }

  async function sendFiles(sources: Source[]): Promise<void> {
    if (sources.length > 0) await chat.sendFiles(key, sources, { keepFor: KEEP_MS[keepChoice.value] });
  }

  useEffect(() => {
    dropClaim.value = { label: words.talk.dropNow(nameOf(contact)), take: sendFiles };
    return () => void (dropClaim.value = undefined);
  }, [key, contact.name]);

  return (
    <form class="composer" onSubmit={send}>
      {contact.connection === "none" && <p class="hint">{words.talk.waits}</p>}
      <button
        type="button"
        class="icon-button"
        aria-label={words.talk.attach}
        onClick={() => picker.current?.click()}
      >
        <Icon name="attach" />
      </button>
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget: input }) => {
          attempt(sendFiles([...(input.files ?? [])]));
          input.value = "";
        }}
      />
      <textarea
        rows={1}
        dir="auto"
        enterkeyhint="send"
        aria-label={words.talk.field}
        placeholder={words.talk.field}
        value={draft.value}
        onInput={(event) => write(event.currentTarget.value)}
        onKeyDown={(event) => {
          // Enter also ends the composing of a character.
          if (event.key === "Enter" && !event.shiftKey && !event.isComposing) send(event);
        }}
      />
      <button type="submit" class="button primary">
        {words.talk.send}
      </button>
    </form>
  );
}

function useTyping(key: string): (typing: boolean) => void {
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  function setTyping(typing: boolean): void {
    // It fails if the friend has just been removed, and is of no consequence.
    if (typing !== (timer.current !== undefined)) chat.setTyping(key, typing).catch(() => undefined);
    clearTimeout(timer.current);
    timer.current = typing ? setTimeout(() => setTyping(false), TYPING_PAUSE) : undefined;
  }
  useEffect(() => () => setTyping(false), [key]);
  return setTyping;
}
