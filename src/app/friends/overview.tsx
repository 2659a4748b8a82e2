import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";
import { StandingLine, type Standing } from "../parts/row-summary.tsx";
import { LinkBox } from "../send/link-box.tsx";
import { QrCode } from "../send/qr-code.tsx";
import { appUrlFor } from "../../net/bootstrap.ts";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";
import { Entrances } from "../trust/entrances.tsx";
import { AddFriend } from "./add-friend.tsx";
import { fragmentFor, invitationTo, PROFILE_FRAGMENT } from "./address.ts";
import type { ChatView, Contact, Entry, RequestView, SelfView } from "./api.ts";
import { parseOffer } from "./offer.ts";
import { Avatar, presenceOf, standingOf, Words } from "./person.tsx";
import { attempt, chat, friends } from "./state.ts";
import { nameOf, words } from "./text.ts";

export function Overview({ self, contacts, requests }: ChatView) {
  const recentFirst = contacts.toSorted((a, b) => (b.last?.at ?? 0) - (a.last?.at ?? 0));
  return (
    <>
      <Me self={self} alone={contacts.length === 0} />
      {requests.length > 0 && (
        <Section heading={words.list.requests}>
          <ul class="card rows" aria-label={words.list.requests}>
            {requests.map((request) => (
              <RequestRow key={request.key} request={request} />
            ))}
          </ul>
        </Section>
      )}
      <Section heading={words.list.heading}>
        {contacts.length === 0 ? (
          <p class="empty">{words.list.empty}</p>
        ) : (
          <ul class="card rows" aria-label={words.list.heading}>
            {recentFirst.map((contact) => (
              <ContactRow key={contact.key} contact={contact} />
            ))}
          </ul>
        )}
      </Section>
      <Entrances />
      <AddFriend />
      <Section heading={words.limits.heading}>
        <ul class="hint caveats">
          {words.limits.points.map((point) => (
            <li>{point}</li>
          ))}
        </ul>
      </Section>
    </>
  );
}

function ownStanding(self: SelfView): Standing {
  if (self.online) return presenceOf(self);
  if (friends.value?.settings.online) return { tone: "waiting", label: words.connecting };
  return { tone: "plain", label: words.offline };
}

function Me({ self, alone }: { self: SelfView; alone: boolean }) {
  const open = useSignal(alone);
  const base = new URL(".", location.href);
  const appUrl = appUrlFor(base, new URL(snapshot.value?.network.relayUrl ?? base));
  return (
    <section class="card panel" aria-label={words.me.heading}>
      <div class="split">
        <span class="person">
          <Avatar person={self} />
          <span class="row-text">
            <strong>
              <bdi>{text.stranger(self.name) || words.me.unnamed}</bdi>
            </strong>
            <StandingLine {...ownStanding(self)} />
          </span>
        </span>
        <a class="button secondary" href={PROFILE_FRAGMENT}>
          {words.me.edit}
        </a>
      </div>
      <details open={open.value} onToggle={(event) => (open.value = event.currentTarget.open)}>
        <summary>{words.me.show}</summary>
        <div class="my-id">
          <div>
            <LinkBox shareId="invite" label={words.me.invite} link={invitationTo(self.id, appUrl)} />
            <LinkBox shareId="id" label={words.me.id} link={self.id} />
            <p class="hint">{words.me.hint}</p>
          </div>
          <QrCode link={`tox:${self.id}`} label={words.me.qr} />
        </div>
      </details>
    </section>
  );
}

function RequestRow({ request: { key, message } }: { request: RequestView }) {
  const id = useId();
  return (
    <li class="row with-actions" tabIndex={-1}>
      <span class="row-summary">
        <Avatar person={{ key, name: "" }} />
        <span class="row-text">
          <strong id={id} title={key}>
            {words.list.from(key)}
          </strong>
          <Words>{message}</Words>
        </span>
      </span>
      <div class="actions">
        {(["accept", "decline", "block"] as const).map((answer) => (
          <Button
            kind={answer === "accept" ? "primary" : "quiet"}
            label={words.list[answer]}
            describedBy={id}
            onClick={() => attempt(chat[answer](key))}
          />
        ))}
      </div>
    </li>
  );
}

function gistOf(entry: Entry): string {
  const offer = entry.kind === "text" ? parseOffer(entry.text) : undefined;
  const line = entry.kind === "file" ? entry.name : offer ? offer.caption || words.file.link : entry.text;
  const gist = text.stranger(line.slice(0, 200).replace(/\s+/g, " "));
  return entry.mine ? words.mine(gist) : gist;
}

function ContactRow({ contact }: { contact: Contact }) {
  const { key, last, unread, statusMessage } = contact;
  return (
    <li>
      <a class="row contact" href={fragmentFor(key)}>
        <Avatar person={contact} />
        <span class="row-text">
          <strong>
            <bdi>{nameOf(contact)}</bdi>
          </strong>
          <bdi class="hint gist">{last ? gistOf(last) : text.stranger(statusMessage)}</bdi>
          <StandingLine {...standingOf(contact)} />
        </span>
        {unread > 0 && (
          <span class="unread" role="img" aria-label={words.unread(unread)}>
            {unread}
          </span>
        )}
      </a>
    </li>
  );
}
