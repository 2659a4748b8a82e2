/** Vaults and comparisons, as parts of Friends in the leading tab. */
import { onAbort } from "../../async/abort.ts";
import { systemRandom } from "../../crypto/random.ts";
import { openMail, type ToxParts } from "../../trust/tox-mail.ts";
import { MatchingDesk } from "../../trust/matching/desk.ts";
import type { MatchView } from "../../trust/matching/views.ts";
import { VaultDesk, type DeskParts } from "../../trust/vaults/desk.ts";
import type { VaultsView } from "../../trust/vaults/views.ts";
import type { Alerts } from "../friends/alerts.ts";
import { FRAGMENTS } from "../state/route.ts";
import { workshop } from "../workshop.ts";
import { words } from "./text.ts";

const SCREENS = { vaults: FRAGMENTS.vaults, matches: FRAGMENTS.compare };

export interface CircleView extends VaultsView {
  matches: MatchView[];
  /** The friends who are online and able to compare. */
  comparable: string[];
  /** How many questions of each kind await an answer. */
  waiting: { vaults: number; matches: number };
}

export interface Circle {
  vaults: VaultDesk;
  matching: MatchingDesk;
  view: () => CircleView;
}

type Parts = ToxParts & Pick<DeskParts, "store" | "clock" | "changed" | "report"> & { alerts: Alerts };

export async function openCircle({ alerts, ...given }: Parts): Promise<Circle> {
  let announced = { vaults: 0, matches: 0 };
  const changed = () => {
    const { waiting } = view();
    for (const kind of ["vaults", "matches"] as const) {
      if (waiting[kind] > announced[kind]) alerts.question(kind, words.alerts[kind], SCREENS[kind]);
      if (waiting[kind] === 0) alerts.withdraw(kind);
    }
    announced = waiting;
    given.changed();
  };
  const parts = { ...given, changed, workshop, random: systemRandom };
  const { lifetime } = given.post;
  const mail = openMail(given, "match/1");
  const matching = new MatchingDesk({ ...parts, mail }, lifetime);
  const vaults = new VaultDesk({ ...parts, mail: openMail(given, "vault/1") }, lifetime);
  onAbort(lifetime, mail.presence.on(given.changed));

  function view(): CircleView {
    const [shown, matches] = [vaults.view(), matching.view()];
    const invitations = (items: { state: { phase: string } }[]) =>
      items.filter(({ state }) => state.phase === "invited").length;
    const requests = shown.requests.filter(({ answer }) => answer === "waiting").length;
    return {
      ...shown,
      matches,
      comparable: mail.friends().flatMap(({ key, online }) => (online ? key : [])),
      waiting: { vaults: invitations(shown.vaults) + requests, matches: invitations(matches) },
    };
  }

  // Chat works without them.
  await vaults.load().catch(given.report);
  return { vaults, matching, view };
}
