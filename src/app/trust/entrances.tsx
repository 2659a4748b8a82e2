import { friends } from "../friends/state.ts";
import { Icon, type IconName } from "../parts/icon.tsx";
import { Section } from "../parts/page.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { FRAGMENTS } from "../state/route.ts";
import { words } from "./text.ts";
import "./trust.css";

/** The ways from Friends to vaults and comparisons. */
export function Entrances() {
  const waiting = friends.value?.circle?.waiting;
  return (
    <Section heading={words.heading}>
      <ul class="card rows">
        <Entrance
          href={FRAGMENTS.vaults}
          icon="lock"
          name={words.vaults}
          detail={words.vaultsDetail}
          waiting={waiting?.vaults}
        />
        <Entrance
          href={FRAGMENTS.compare}
          icon="overlap"
          name={words.compare}
          detail={words.compareDetail}
          waiting={waiting?.matches}
        />
      </ul>
    </Section>
  );
}

interface Props {
  href: string;
  icon: IconName;
  name: string;
  detail: string;
  waiting?: number;
}

function Entrance({ href, icon, name, detail, waiting = 0 }: Props) {
  return (
    <li>
      <a class="row" href={href}>
        <span class="avatar emblem">
          <Icon name={icon} />
        </span>
        <span class="row-text">
          <strong>{name}</strong>
          <span class="hint">{detail}</span>
          {waiting > 0 && <StandingLine tone="waiting" label={words.waiting(waiting)} />}
        </span>
      </a>
    </li>
  );
}

export function NoFriends() {
  return (
    <div class="empty">
      <p>{words.noFriends}</p>
      <a class="button secondary" href={FRAGMENTS.friends}>
        {words.addFriend}
      </a>
    </div>
  );
}
