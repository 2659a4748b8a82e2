/** Runs a desk of `src/trust` over this home's Tox friends, for the length of one command. */
import { onAbort, scoped, within } from "../async/abort.ts";
import { SECOND, systemClock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { systemRandom } from "../crypto/random.ts";
import { problemOf } from "../errors/error.ts";
import { describe } from "../errors/problem.ts";
import { openMail } from "../trust/tox-mail.ts";
import type { DeskParts } from "../trust/vaults/desk.ts";
import { UsageError } from "./arguments.ts";
import { withFriends, type ToxOptions } from "./friends.ts";
import { note } from "./terminal.ts";
import { workshop } from "./workshop.ts";

const FAREWELL_PATIENCE = 10 * SECOND;

export interface Circle extends DeskParts {
  /** Aborts when the command is interrupted, or ends. */
  signal: AbortSignal;
  /** Calls `probe` now and after every change, until it returns something truthy. */
  until: <T>(probe: () => T | undefined | false, signal?: AbortSignal) => Promise<T>;
  /** The key of the friend with this name, or whose key or ID starts like this. */
  pick: (text: string) => string;
}

export function withCircle<T>(
  options: ToxOptions,
  topic: Parameters<typeof openMail>[1],
  parent: AbortSignal,
  work: (circle: Circle) => Promise<T>,
): Promise<T> {
  return withFriends(options, parent, async ({ home, messenger, post }) => {
    const { secretKey } = messenger.account().profile;
    const befriend = (key: string) => {
      if (!messenger.blocked().includes(key)) messenger.accept(key);
    };
    const mail = openMail({ post, secretKey, befriend }, topic);
    const changes = new Emitter();
    const changed = () => changes.emit();
    const run = (signal: AbortSignal) => {
      onAbort(signal, mail.presence.on(changed));
      return work({
        ...{ mail, workshop, changed, signal, store: home.store, clock: systemClock, random: systemRandom },
        report: (error) => note(`veldt: ${describe(problemOf(error))}`),
        until: (probe, wait = signal) => changes.until(probe, wait),
        pick: (text) => pickFriend(mail.friends(), text),
      });
    };
    // The others may need its last words to finish.
    const farewell = () =>
      within(systemClock, FAREWELL_PATIENCE, new AbortController().signal, () => mail.drained()).catch(
        () => undefined,
      );
    return scoped(parent, run).finally(farewell);
  });
}

function pickFriend(friends: { key: string; name: string }[], text: string): string {
  const start = text.replace(/^tox:/i, "").toUpperCase().slice(0, 64);
  const fits = ({ key, name }: { key: string; name: string }) =>
    (start.length >= 4 && key.startsWith(start)) ||
    (name !== "" && name.toLowerCase() === text.toLowerCase());
  const [friend, another] = friends.filter(fits);
  if (!friend) throw new UsageError(`${text} is not a friend of this home. Add them in veldt chat.`);
  if (another) throw new UsageError(`${text} fits more than one friend. Give the start of their Tox ID.`);
  return friend.key;
}
