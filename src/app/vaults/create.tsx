import { useSignal } from "@preact/signals";
import { DAY, HOUR, MINUTE } from "../../async/clock.ts";
import { malformed } from "../../errors/error.ts";
import type { Contact } from "../friends/api.ts";
import { friendsApi } from "../friends/state.ts";
import { Button } from "../parts/button.tsx";
import { Choice } from "../parts/choice.tsx";
import { text } from "../text.ts";
import { friendName } from "../trust/circle.ts";
import { NoFriends } from "../trust/entrances.tsx";
import { Form, TextField } from "../trust/parts.tsx";
import { Select } from "../trust/select.tsx";
import { words } from "./text.ts";

const DELAYS = [0, HOUR, DAY];
const DURATIONS = [20 * MINUTE, 2 * HOUR, 2 * DAY];

export function NewVault({ contacts, first }: { contacts: Contact[]; first: boolean }) {
  const open = useSignal(false);
  const candidates = contacts.filter(({ requested }) => !requested);
  if (candidates.length === 0) return first ? <NoFriends /> : null;
  if (open.value) return <Proposal candidates={candidates} close={() => (open.value = false)} />;
  return (
    <div class={first ? "empty" : "actions"}>
      {first && <p>{words.none}</p>}
      <Button
        kind={first ? "primary" : "secondary"}
        label={words.create}
        onClick={() => (open.value = true)}
      />
    </div>
  );
}

function Proposal({ candidates, close }: { candidates: Contact[]; close: () => void }) {
  const invited = useSignal<string[]>([]);
  const wanted = useSignal<number>();
  const [delay, duration] = [useSignal(0), useSignal(20 * MINUTE)];
  const size = Math.max(2, invited.value.length + 1);
  const threshold = Math.min(size, wanted.value ?? Math.floor(size / 2) + 1);
  const times = (values: number[], labels: string[]) =>
    values.map((value, index) => ({ value, label: labels[index] ?? "" }));
  const invite = (key: string, chosen: boolean) =>
    (invited.value = [...invited.value.filter((other) => other !== key), ...(chosen ? [key] : [])]);

  async function propose(fields: FormData): Promise<void> {
    if (invited.value.length === 0) throw malformed("vault", words.nobody);
    const terms = {
      name: fields.get("name") as string,
      threshold,
      delay: delay.value,
      duration: duration.value,
    };
    await friendsApi("vaults").proposeVault({ ...terms, friends: invited.value });
    close();
  }

  return (
    <Form
      label={words.create}
      action={words.propose}
      submit={propose}
      beside={<Button kind="quiet" label={text.actions.cancel} onClick={close} />}
    >
      <TextField name="name" label={words.name} required />
      <fieldset class="invitees">
        <legend class="eyebrow">{words.friends}</legend>
        {candidates.map(({ key }) => (
          <Choice
            key={key}
            label={friendName(key)}
            checked={invited.value.includes(key)}
            onChange={(chosen) => invite(key, chosen)}
          />
        ))}
      </fieldset>
      <Select
        label={words.threshold}
        hint={threshold === size ? `${words.thresholdHint} ${words.everyone}` : words.thresholdHint}
        options={Array.from({ length: size - 1 }, (_, index) => ({
          value: index + 2,
          label: words.ofAll(index + 2, size),
        }))}
        value={threshold}
        onChange={(value) => (wanted.value = Number(value))}
      />
      <div class="fields">
        <Select
          label={words.start}
          options={times(DELAYS, words.starts)}
          value={delay.value}
          onChange={(value) => (delay.value = Number(value))}
        />
        <Select
          label={words.deadline}
          options={times(DURATIONS, words.deadlines)}
          value={duration.value}
          onChange={(value) => (duration.value = Number(value))}
        />
      </div>
    </Form>
  );
}
