import { useSignal } from "@preact/signals";
import { useEffect, useId, useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "../parts/button.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { showError } from "../state/notice.ts";
import { text } from "../text.ts";
import type { ChatView, Contact, Entry } from "./api.ts";
import { Composer } from "./composer.tsx";
import { EntryItem } from "./entry.tsx";
import { FriendMenu } from "./friend-menu.tsx";
import { Avatar, BackLink, standingOf } from "./person.tsx";
import { attempt, chat } from "./state.ts";
import { nameOf, words } from "./text.ts";

const SHOWN_AT_ONCE = 100;
/** In pixels. Whoever is this close to the end is kept there. */
const NEAR_END = 48;

export function Conversation({ contact, view }: { contact: Contact; view: ChatView }) {
  const menuId = useId();
  const menuOpen = useSignal(false);
  const { connection, statusMessage } = contact;
  useMarkRead(contact);
  return (
    <div class="card conversation" tabIndex={-1}>
      <header>
        <BackLink />
        <Avatar person={contact} />
        <div class="row-text">
          <h1>
            <bdi>{nameOf(contact)}</bdi>
          </h1>
          <span class="hint whereabouts">
            <StandingLine {...standingOf(contact)} />
            {connection !== "none" && <span>{words.route[connection]}</span>}
            {statusMessage && <bdi class="gist">{text.stranger(statusMessage)}</bdi>}
          </span>
        </div>
        <button
          type="button"
          class="button quiet"
          aria-expanded={menuOpen.value}
          aria-controls={menuId}
          onClick={() => (menuOpen.value = !menuOpen.value)}
        >
          {words.menu.open}
        </button>
      </header>
      <div id={menuId} class="friend-menu" hidden={!menuOpen.value}>
        {menuOpen.value && <FriendMenu contact={contact} />}
      </div>
      <Log contact={contact} view={view} />
      <Composer contact={contact} />
    </div>
  );
}

function useMarkRead({ key, unread, count }: Contact): void {
  useEffect(() => {
    const mark = () => unread > 0 && !document.hidden && attempt(chat.markRead(key));
    mark();
    document.addEventListener("visibilitychange", mark);
    return () => document.removeEventListener("visibilitychange", mark);
  }, [key, unread, count]);
}

function Log({ contact, view }: { contact: Contact; view: ChatView }) {
  const most = useSignal(SHOWN_AT_ONCE);
  const entries = useSignal<Entry[]>();
  const [box, list] = [useRef<HTMLDivElement>(null), useRef<HTMLOListElement>(null)];
  const atEnd = useRef(true);

  // Answers come in the order of their questions, so the newest is the one that stays.
  useEffect(() => {
    chat.read(contact.key, most.value).then((read) => (entries.value = read), showError);
  }, [contact.key, contact.revision, most.value]);

  const toEnd = () => box.current?.scrollTo({ top: box.current.scrollHeight });
  useLayoutEffect(() => {
    if (contact.last?.mine) atEnd.current = true;
  }, [contact.count]);
  useLayoutEffect(() => {
    if (atEnd.current) toEnd();
  }, [entries.value]);
  useEffect(() => {
    const observer = new ResizeObserver(() => atEnd.current && toEnd());
    for (const element of [box.current, list.current]) if (element) observer.observe(element);
    return () => observer.disconnect();
  }, []);

  const shown = entries.value ?? [];
  const unsent = new Set(view.unsent);
  const dayOf = (entry: Entry | undefined) => entry && new Date(entry.at).toDateString();
  return (
    <div
      ref={box}
      class="log"
      role="log"
      aria-label={words.talk.log}
      tabIndex={0}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) =>
        (atEnd.current = scrollHeight - scrollTop - clientHeight < NEAR_END)
      }
    >
      {shown.length === most.value && contact.count > shown.length && (
        <Button kind="quiet" label={words.talk.earlier} onClick={() => (most.value += SHOWN_AT_ONCE)} />
      )}
      {entries.value?.length === 0 && <p class="hint nothing">{words.talk.empty}</p>}
      <ol ref={list}>
        {shown.map((entry, index) => (
          <EntryItem
            key={entry.id}
            entry={entry}
            contact={contact}
            opensDay={dayOf(entry) !== dayOf(shown[index - 1])}
            unsent={unsent.has(entry.id)}
            transfer={view.transfers.find(({ id }) => id === entry.id)}
          />
        ))}
      </ol>
    </div>
  );
}
