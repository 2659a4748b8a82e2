import { within } from "../../async/abort.ts";
import { systemClock } from "../../async/clock.ts";
import { VeldtError } from "../../errors/error.ts";
import { publicationTable } from "../../files/publish/records.ts";
import { MatchingDesk } from "../../trust/matching/desk.ts";
import { parseElements, type Elements, type Measure } from "../../trust/matching/elements.ts";
import { listInterests } from "../../trust/matching/interests.ts";
import type { MatchState } from "../../trust/matching/views.ts";
import { asUsage, UsageError } from "../arguments.ts";
import { withCircle, type Circle } from "../circle.ts";
import { consentFromInput } from "../consent.ts";
import type { ToxOptions } from "../friends.ts";
import { withHome } from "../home.ts";
import { readSmallFile } from "../small-file.ts";
import { note, result, status } from "../terminal.ts";
import { labelOf } from "./chat-lines.ts";

const MAX_LIST_BYTES = 4 * 1024 * 1024;

interface Options extends ToxOptions {
  elements?: string;
  file?: string;
  library?: boolean;
  peer?: string;
  from?: string;
  similarity?: boolean;
  timeout: number;
}

type Reading = (measure: Measure) => Elements;

export async function run(signal: AbortSignal, options: Options): Promise<void> {
  const text = await listOf(options);
  const read: Reading = (measure) =>
    asUsage(() => parseElements(text, { keywords: measure === "similarity" }));
  // The side that answers does not know the measure yet, so its list has only to be good for one of them.
  try {
    read(options.similarity ? "similarity" : "product");
  } catch (error) {
    if (options.peer !== undefined) throw error;
    read("similarity");
  }

  await withCircle(options, "match/1", signal, async (circle) => {
    const desk = new MatchingDesk(circle, circle.signal);
    const id = await (options.peer === undefined
      ? answer(circle, desk, read, options)
      : ask(circle, desk, read, options.peer, options));
    const state = await circle.until((): MatchState | undefined => {
      const gone = { phase: "failed", problem: { code: "match-failed", cause: "left" } } as const;
      const latest = desk.view().find((match) => match.id === id)?.state ?? gone;
      return latest.phase === "waiting" || latest.phase === "running" ? undefined : latest;
    });
    if (state.phase === "failed") throw new VeldtError(state.problem);
    if (state.phase === "scored") {
      const measure = options.similarity ? "similarity" : "product";
      result(options, state.result.toFixed(options.similarity ? 2 : 0), { [measure]: state.result });
    } else if (state.phase === "answered") {
      note(`Your friend has the result. Keys that you share: ${state.shared.length}.`);
      for (const key of state.shared) result(options, key, { key });
    }
  });
}

async function listOf({ elements, file, library, home }: Options): Promise<string> {
  if (elements !== undefined) return elements;
  if (file !== undefined)
    return new TextDecoder().decode(await readSmallFile(file, MAX_LIST_BYTES, "a list of keys"));
  if (!library) throw new UsageError('Give a list with -e "key,value;…", with -f FILE or with --library.');
  const publications = await withHome(home, (opened) => publicationTable(opened).list());
  return listInterests(publications.flatMap(({ keywords, terms }) => (terms.anonymity ? [] : keywords)));
}

async function ask(
  circle: Circle,
  desk: MatchingDesk,
  read: Reading,
  peer: string,
  options: Options,
): Promise<string> {
  const [friend, measure] = [circle.pick(peer), options.similarity ? "similarity" : "product"] as const;
  status("Waiting for your friend to come online");
  const isOnline = () => circle.mail.friends().some(({ key, online }) => key === friend && online);
  await within(systemClock, options.timeout, circle.signal, (wait) => circle.until(isOnline, wait)).catch(
    () => circle.signal.throwIfAborted(),
  );
  const id = await desk.askToMatch(friend, measure, read(measure));
  status("Waiting for your friend to agree");
  return id;
}

/** Resolves with the id of the one comparison that is agreed to. */
async function answer(circle: Circle, desk: MatchingDesk, read: Reading, { from }: Options): Promise<string> {
  const trusted = from === undefined ? undefined : circle.pick(from);
  const consent = trusted ? undefined : consentFromInput(circle.signal);
  for (;;) {
    status("Waiting for a friend to ask");
    const { id, friend, measure } = await circle.until(() =>
      desk.view().find(({ state }) => state.phase === "invited"),
    );
    const who = labelOf(circle.mail.friends().find(({ key }) => key === friend) ?? { key: friend });
    const warning =
      "They learn it and how many keys you have, and can use it to find out your values for keys that they guess.";
    const agreed = consent
      ? await consent(`${who} asks for the ${measure}. ${warning} Agree?`)
      : friend === trusted;
    if (agreed) return desk.agreeToMatch(id, read(measure)).then(() => id);
    await desk.endMatch(id);
    if (agreed === undefined)
      throw new UsageError("Nobody answered the question. Agree in advance with --from FRIEND.");
  }
}
