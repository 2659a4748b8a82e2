/** What the commands say when they work anonymously. */
import { onAbort, scoped } from "../async/abort.ts";
import { every, SECOND, systemClock } from "../async/clock.ts";
import { describeStage } from "../errors/problem.ts";
import { formatSize } from "../errors/units.ts";
import type { Context } from "../files/context.ts";
import { MAX_MIGRATING_BYTES, type CoverView, type Gap } from "../files/gap/api.ts";
import { migrate, migrationOf } from "../files/publish/migrate.ts";
import type { PublicationRecord } from "../files/publish/records.ts";
import { UsageError } from "./arguments.ts";
import { note } from "./terminal.ts";

/** An obstacle that passes sooner than this is not worth a word. */
const QUIET_CHECKS = 2;

/** A link's author chooses the relay that it names, and could watch who comes there. */
export function refuseLinksRelay(anonymity: number | undefined): void {
  if (anonymity)
    throw new UsageError(
      "Above anonymity level 0, a relay that a link names is not used. Name your own with --relay URL, or in VELDT_RELAY.",
    );
}

export function noteCover({ neighbours, relays }: CoverView): void {
  if (neighbours === 1) note("There was only one neighbour, which can tell that the requests began here.");
  else if (neighbours > 1 && relays <= 1)
    note(`There were ${neighbours} neighbours, around one relay. That gives little anonymity.`);
}

/** Hands an anonymous publication to a neighbour, and says what that has to wait for. */
export async function migrateFrom(
  context: Context,
  record: PublicationRecord,
  begin: () => (bytes: number) => void,
  parent: AbortSignal,
): Promise<void> {
  if (migrationOf(record).phase === "too-large") {
    note(`Other peers keep no anonymous copy of more than ${formatSize(MAX_MIGRATING_BYTES)}.`);
    return;
  }
  const gap = await context.gap();
  await scoped(parent, (signal) => {
    explainWaiting(gap, record.terms.anonymity ?? 1, signal);
    return migrate(context, record, begin, signal);
  });
  noteCover(gap.view());
}

/** Says once what holds work at `level` back, for each thing that does, until `signal` aborts. */
export function explainWaiting(gap: Gap, level: number, signal: AbortSignal): void {
  const checks = new Map<string, number>();
  const check = () => {
    const obstacle = gap.obstacle(level);
    if (!obstacle) return;
    checks.set(obstacle, (checks.get(obstacle) ?? 0) + 1);
    if (checks.get(obstacle) === QUIET_CHECKS) note(describeStage(obstacle));
  };
  onAbort(signal, every(systemClock, SECOND, check));
}
