import { TRANSPORTS } from "../../net/views.ts";
import type { CheckReport, Outcome } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Callout, type Tone } from "../parts/callout.tsx";
import { Section } from "../parts/page.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { text } from "../text.ts";
import { useQuestion } from "./actions.ts";

const words = text.network.check;
const TONES: Partial<Record<Outcome["state"], Tone>> = { works: "good", blocked: "bad" };

export function Check() {
  const { answer, busy, run } = useQuestion((api) => api.checkConnection());
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <div class="actions">
          <p class="hint">{words.lead}</p>
          <Button label={busy ? words.running : words.run} onClick={run} />
        </div>
        <div class="stack" role="status">
          {answer && !busy && <Report {...answer} />}
        </div>
      </div>
    </Section>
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
