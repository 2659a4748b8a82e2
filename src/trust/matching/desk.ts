import { abortable, onAbort } from "../../async/abort.ts";
import { MINUTE, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { malformed, problemOf, toError, VeldtError } from "../../errors/error.ts";
import type { Problem } from "../../errors/problem.ts";
import type { Mail } from "../mail.ts";
import type { Workshop } from "../workshop.ts";
import { resultOf, vectorFor, type Elements, type Measure } from "./elements.ts";
import { decode, encode, RUN_SIZE, type Message } from "./messages.ts";
import { answerSide, askSide, type Side } from "./protocol.ts";
import type { MatchingApi, MatchState, MatchView } from "./views.ts";

const CONSENT_PATIENCE = 10 * MINUTE;
const RUN_PATIENCE = 2 * MINUTE;

interface Parts {
  mail: Mail;
  workshop: Workshop;
  clock: Clock;
  random: (length: number) => Bytes;
  changed: () => void;
}

interface Match extends MatchView {
  run: Bytes;
  /** The sides take turns, so one at most is unread. */
  unread?: Message;
  arrived: Emitter;
  end: AbortController;
  cancelTimer?: () => void;
}

/** A person's comparisons. With each friend there is one at most that they asked for, and one that they were asked for. */
export class MatchingDesk implements MatchingApi {
  readonly #parts: Parts;
  readonly #asked = new Map<string, Match>();
  readonly #invited = new Map<string, Match>();

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#parts = parts;
    const releases = [
      parts.mail.received.on(({ friend, message }) => this.#receive(friend, message)),
      parts.mail.presence.on(({ friend, online }) => {
        // An answer that is here already can still be read.
        const cutOff = this.#with(friend).filter(({ unread }) => !online && unread?.type !== "reply");
        for (const match of cutOff) this.#fail(match, failure("left"));
      }),
      () => {
        for (const match of this.#all()) this.#fail(match, failure("left"));
      },
    ];
    for (const release of releases) onAbort(lifetime, release);
  }

  view(): MatchView[] {
    return this.#all().map(({ id, friend, measure, state }) => ({ id, friend, measure, state }));
  }

  askToMatch(friend: string, measure: Measure, elements: Elements): Promise<string> {
    return promised(() => {
      const { mail, random } = this.#parts;
      const vector = vectorFor(measure, elements);
      if (!mail.friends().some(({ key, online }) => key === friend && online)) throw failure("offline");
      const match = this.#open(this.#asked, {
        friend,
        measure,
        run: random(RUN_SIZE),
        state: { phase: "waiting" },
      });
      this.#send(match, { type: "invitation", measure });
      this.#perform(match, async (side) => ({
        phase: "scored",
        result: resultOf(measure, await askSide(side, vector)),
      }));
      return match.id;
    });
  }

  agreeToMatch(id: string, elements: Elements): Promise<void> {
    return promised(() => {
      const match = this.#all().find((each) => each.id === id);
      if (match?.state.phase !== "invited") throw failure("left");
      const vector = vectorFor(match.measure, elements);
      this.#begin(match);
      this.#perform(match, async (side) => ({ phase: "answered", shared: await answerSide(side, vector) }));
    });
  }

  endMatch(id: string): Promise<void> {
    for (const matches of [this.#asked, this.#invited]) {
      const match = [...matches.values()].find((each) => each.id === id);
      if (!match) continue;
      this.#fail(match, failure("left"));
      matches.delete(match.friend);
    }
    this.#parts.changed();
    return Promise.resolve();
  }

  #receive(friend: string, bytes: Bytes): void {
    let run: Bytes, message: Message;
    try {
      ({ run, message } = decode(bytes));
    } catch (error) {
      for (const match of this.#with(friend)) this.#fail(match, toError(error));
      return;
    }
    const match = this.#with(friend).find((each) => equal(each.run, run));
    if (!match) {
      if (message.type === "invitation")
        this.#open(this.#invited, { friend, run, measure: message.measure, state: { phase: "invited" } });
    } else if (match.end.signal.aborted) {
      return;
    } else if (message.type === "stop") {
      this.#fail(match, failure(match.state.phase === "waiting" ? "refused" : "left"));
    } else if (match.unread || match.state.phase === "invited") {
      this.#fail(match, malformed("comparison", "a message came out of turn"));
    } else {
      if (match.state.phase === "waiting") this.#begin(match);
      match.unread = message;
      match.arrived.emit();
    }
  }

  #open(matches: Map<string, Match>, fields: Pick<Match, "friend" | "measure" | "run" | "state">): Match {
    const earlier = matches.get(fields.friend);
    if (earlier) this.#fail(earlier, failure("left"));
    // The id is not the run's, which the friend chooses: consent is for the very invitation that was shown.
    const id = `match-${toBase32(this.#parts.random(15))}`;
    const match = { ...fields, id, arrived: new Emitter(), end: new AbortController() };
    matches.set(fields.friend, match);
    this.#allow(match, CONSENT_PATIENCE);
    return match;
  }

  #begin(match: Match): void {
    match.state = { phase: "running" };
    this.#allow(match, RUN_PATIENCE);
  }

  #allow(match: Match, time: number): void {
    match.cancelTimer?.();
    match.cancelTimer = this.#parts.clock.after(time, () => this.#fail(match, failure("silent")));
    this.#parts.changed();
  }

  #perform(match: Match, work: (side: Side) => Promise<MatchState>): void {
    const { signal } = match.end;
    const receive = async () => {
      const message = await match.arrived.until(() => match.unread, signal);
      // The reply stays, as the sign that the friend is no longer needed.
      if (message.type !== "reply") match.unread = undefined;
      return message;
    };
    const side = {
      ...this.#parts,
      run: match.run,
      receive,
      send: (message: Message) => this.#send(match, message),
    };
    abortable(work(side), signal).then(
      (state) => this.#finish(match, state),
      (error: unknown) => this.#fail(match, toError(error)),
    );
  }

  #fail(match: Match, error: Error): void {
    // After the reply, the answerer would learn from this that the result was out of range.
    if (match.unread?.type !== "reply") this.#send(match, { type: "stop" });
    this.#finish(match, { phase: "failed", problem: problemOf(error) });
  }

  #finish(match: Match, state: MatchState): void {
    if (match.end.signal.aborted) return;
    match.state = state;
    match.cancelTimer?.();
    match.end.abort();
    this.#parts.changed();
  }

  #send({ friend, run, end }: Match, message: Message): void {
    if (!end.signal.aborted) this.#parts.mail.send(friend, encode(run, message));
  }

  #with(friend: string): Match[] {
    return [this.#asked, this.#invited].flatMap((matches) => matches.get(friend) ?? []);
  }

  #all(): Match[] {
    return [...this.#invited.values(), ...this.#asked.values()];
  }
}

function failure(cause: (Problem & { code: "match-failed" })["cause"]): VeldtError {
  return new VeldtError({ code: "match-failed", cause });
}

/** Turns what `work` throws into a rejection. */
function promised<T>(work: () => T): Promise<T> {
  return new Promise((resolve) => resolve(work()));
}
