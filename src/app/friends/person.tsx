/** How a person is shown. */
import { Icon } from "../parts/icon.tsx";
import type { Standing } from "../parts/row-summary.tsx";
import { text } from "../text.ts";
import { FRIENDS_FRAGMENT } from "./address.ts";
import type { Card, Contact } from "./api.ts";
import { words } from "./text.ts";

/** Its colour comes from the key, so that someone who takes a friend's name seldom looks like them. */
export function Avatar({ person: { key, name } }: { person: { key: string; name: string } }) {
  const initial = /\p{L}|\p{N}/u.exec(name)?.[0] ?? key[0];
  return (
    <span class="avatar" style={{ "--hue": parseInt(key.slice(0, 4), 16) % 360 }} aria-hidden="true">
      {initial}
    </span>
  );
}

export function presenceOf({ presence }: Card): Standing {
  return { tone: presence === "available" ? "good" : "waiting", label: words.presence[presence] };
}

export function standingOf(contact: Contact): Standing {
  const { connection, typing, requested, lastSeen } = contact;
  if (connection !== "none") return { ...presenceOf(contact), ...(typing && { label: words.typing }) };
  if (requested) return { tone: "plain", label: words.requested };
  return { tone: "plain", label: lastSeen > 0 ? words.lastSeen(lastSeen) : words.offline };
}

/** Someone else's words, with their line breaks and nothing else that could act. */
export function Words({ children }: { children: string }) {
  const lines = children.replaceAll("\t", "    ").split(/\r?\n/);
  return (
    <span class="words" dir="auto">
      {lines.map(text.stranger).join("\n")}
    </span>
  );
}

export function BackLink() {
  return (
    <a class="icon-button back" href={FRIENDS_FRAGMENT} aria-label={words.back}>
      <Icon name="back" />
    </a>
  );
}
