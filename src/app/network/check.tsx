import { TRANSPORTS } from "../../net/views.ts";
import type { CheckReport, Outcome } from "../../peer/api.ts";
import { Callout, type Tone } from "../parts/callout.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { text } from "../text.ts";
import { useQuestion } from "./actions.ts";
import { Inquiry } from "./inquiry.tsx";

const words = text.network.check;
const TONES: Partial<Record<Outcome["state"], Tone>> = { works: "good", blocked: "bad" };

export function Check() {
  const { answer, busy, run } = useQuestion((api) => api.checkConnection());
  return (
    <Inquiry words={words} busy={busy} run={run}>
      <div class="stack" role="status">
        {answer && !busy && <Report {...answer} />}
      </div>
    </Inquiry>
  );
}

function Report({ hostlist, transports, stun, findings }: CheckReport) {
  const steps: [string, Outcome][] = [
    [words.hostlist, hostlist],
    ...TRANSPORTS.map((name): [string, Outcome] => [name, transports[name]]),
    [words.stun, stun],
  ];
  const advice = findings.map(words.finding).join(" ");
  const connects = TRANSPORTS.some((name) => transports[name].state === "works");
  return (
    <>
      {findings.includes("all-well") ? (
        <Callout tone="good" icon="check" heading={words.good} children={advice} />
      ) : (
        <Callout
          tone={connects ? "waiting" : "bad"}
          icon="alert"
          heading={connects ? words.limited : words.bad}
          children={advice}
        />
      )}
      <dl class="facts">
        {steps.map(([name, outcome]) => (
          <>
            <dt>{name}</dt>
            <dd>
              <StandingLine tone={TONES[outcome.state] ?? "plain"} label={words.outcome(outcome)} />
            </dd>
          </>
        ))}
      </dl>
    </>
  );
}
