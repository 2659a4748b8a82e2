import { useSignal } from "@preact/signals";
import { useEffect, useId, useRef } from "preact/hooks";
import { HOUR } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { utf8 } from "../../bytes/bytes.ts";
import { BlockType } from "../../dht/api.ts";
import { problemOf } from "../../errors/error.ts";
import type { DhtResult, Problem } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { peer } from "../state/peer.ts";
import { text } from "../text.ts";
import { dhtText as words } from "./dht-text.ts";

/** A lookup stops by itself at this many. */
const MAX_SHOWN = 100;
/** As GNUnet's tools shorten a peer's id. */
const SHORT_ID = 4;

type Activity =
  { phase: "idle" | "storing" | "stored" | "looking" | "stopped" } | { phase: "failed"; problem: Problem };

/** Test blocks under the hash of what is typed, as `gnunet-dht-put` and `gnunet-dht-get` have them. */
async function addressOf(key: string) {
  return { type: BlockType.test, key: new Uint8Array(await crypto.subtle.digest("SHA-512", utf8(key))) };
}

function useDht() {
  const activity = useSignal<Activity>({ phase: "idle" });
  const results = useSignal<DhtResult[]>([]);
  const current = useRef<AbortController>(null);
  useEffect(() => () => current.current?.abort(), []);

  /** Ends whatever was under way, so that it no longer has a say in what is shown. */
  async function run(first: Activity, last: Activity, work: (signal: AbortSignal) => Promise<void>) {
    current.current?.abort();
    const { signal } = (current.current = new AbortController());
    activity.value = first;
    results.value = [];
    const outcome = await work(signal).then(
      () => last,
      (error: unknown): Activity => ({ phase: "failed", problem: problemOf(error) }),
    );
    if (!signal.aborted) activity.value = outcome;
  }

  return {
    activity: activity.value,
    results: results.value,
    store: (key: string, value: string, recordRoute: boolean) =>
      run({ phase: "storing" }, { phase: "stored" }, async () => {
        await (
          await peer()
        ).dhtPut({ ...(await addressOf(key)), data: utf8(value), lifetime: HOUR, recordRoute });
      }),
    lookUp: (key: string) =>
      run({ phase: "looking" }, { phase: "stopped" }, async (signal) => {
        const full = new AbortController();
        const write = (result: DhtResult) => {
          if (!signal.aborted) results.value = [...results.value, result];
          if (results.value.length >= MAX_SHOWN) full.abort();
        };
        const stream = (await peer()).dhtGet(await addressOf(key));
        await stream
          .pipeTo(new WritableStream({ write }), { signal: AbortSignal.any([signal, full.signal]) })
          .catch((error: unknown) => {
            if (!full.signal.aborted) throw error;
          });
      }),
    stop: () => {
      current.current?.abort();
      activity.value = { phase: "stopped" };
    },
  };
}

export function DhtPanel() {
  const { activity, results, store, lookUp, stop } = useDht();
  const [keyId, valueId] = [useId(), useId()];
  const key = useRef<HTMLInputElement>(null);
  const value = useRef<HTMLInputElement>(null);
  const record = useRef<HTMLInputElement>(null);
  const field = {
    type: "text",
    required: true,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: false,
  } as const;

  function submitKey(event: Event): void {
    event.preventDefault();
    void lookUp(key.current?.value ?? "");
  }

  function submitValue(event: Event): void {
    event.preventDefault();
    if (key.current?.reportValidity())
      void store(key.current.value, value.current?.value ?? "", record.current?.checked ?? false);
  }

  return (
    <details class="card dht-panel">
      <summary>{words.heading}</summary>
      <div class="panel">
        <p class="hint">{words.lead}</p>
        <form class="link-form" onSubmit={submitKey}>
          <label class="eyebrow" for={keyId}>
            {words.key}
          </label>
          <div class="field-row">
            <input id={keyId} ref={key} {...field} />
            <button class="button secondary">{words.lookUp}</button>
          </div>
        </form>
        <form class="link-form" onSubmit={submitValue}>
          <label class="eyebrow" for={valueId}>
            {words.value}
          </label>
          <div class="field-row">
            <input id={valueId} ref={value} {...field} />
            <button class="button secondary">{words.store}</button>
          </div>
          <label class="choice hint">
            <input type="checkbox" ref={record} />
            {words.record}
          </label>
        </form>
        <div class="split">
          <p class={activity.phase === "failed" ? "hint error" : "hint"} role="status">
            {describe(activity, results.length)}
          </p>
          {activity.phase === "looking" && <Button kind="quiet" label={words.stop} onClick={stop} />}
        </div>
        <ul class="stack" aria-label={words.results}>
          {results.map((result) => (
            <Found {...result} />
          ))}
        </ul>
      </div>
    </details>
  );
}

function describe(activity: Activity, count: number): string {
  switch (activity.phase) {
    case "idle":
      return "";
    case "storing":
    case "stored":
      return words[activity.phase];
    case "looking":
    case "stopped":
      return words[activity.phase](count);
    case "failed":
      return text.problem(activity.problem);
  }
}

function Found({ data, expiresAt, route }: DhtResult) {
  const peers = route && [...route.put, ...route.get].map((key) => toBase32(key).slice(0, SHORT_ID));
  return (
    <li>
      <bdi class="wrapped">{new TextDecoder().decode(data)}</bdi>
      <p class="hint">
        {words.expires(expiresAt)}
        {peers && ` · ${words.route(peers, route.truncatedAt !== undefined)}`}
      </p>
    </li>
  );
}
