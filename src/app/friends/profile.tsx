import { useId } from "preact/hooks";
import { PRESENCES } from "../../tox/messenger/views.ts";
import { Button } from "../parts/button.tsx";
import { Choice } from "../parts/choice.tsx";
import { bytesOf, Field, PassphraseForm, type Outcome } from "../parts/passphrase-form.tsx";
import { Icon } from "../parts/icon.tsx";
import { Section } from "../parts/page.tsx";
import { saveBytes } from "../save/blob.ts";
import { showFailure, showNotice } from "../state/notice.ts";
import type { Card, FriendsSettings, Identity, SelfView } from "./api.ts";
import { Avatar } from "./person.tsx";
import { account, attempt, chat } from "./state.ts";
import { nameOf, shortKey, words as all } from "./text.ts";

const words = all.profile;

interface Props {
  self: SelfView;
  blocked: string[];
  others: Identity[];
  settings: FriendsSettings;
}

export function Profile({ self, blocked, others, settings }: Props) {
  return (
    <>
      <CardForm key={self.key} self={self} />
      <Section heading={words.settings}>
        <div class="card panel">
          <Choice
            label={words.online}
            hint={words.onlineHint}
            checked={settings.online}
            onChange={(online) => attempt(account.configure({ online }))}
          />
          <Choice
            label={words.notify}
            hint={words.notifyHint}
            checked={settings.notify}
            onChange={(wanted) => attempt(setNotify(wanted))}
          />
          <div class="actions divided">
            <Button
              label={words.renew}
              onClick={() => attempt(chat.renewId().then(() => showNotice(words.renewed)))}
            />
            <p class="hint">{words.renewHint}</p>
          </div>
        </div>
      </Section>
      <People
        heading={words.blocked}
        people={blocked.map((key) => ({ key, name: "" }))}
        action={words.unblock}
        act={(key) => chat.unblock(key)}
      />
      <People
        heading={words.others}
        people={others.map((other) => ({
          ...other,
          detail: `${shortKey(other.key)} · ${words.friends(other.friends)}`,
        }))}
        action={words.use}
        act={(key) => account.use(key)}
      />
      <Section heading={words.move}>
        <div class="card panel">
          <PassphraseForm
            heading={words.export}
            detail={words.exportDetail}
            action={words.download}
            busy={words.busy}
            run={save}
          >
            <Field name="passphrase" label={words.passphrase} type="new-password" optional />
            <Field name="repeated" label={words.repeat} type="new-password" optional />
          </PassphraseForm>
          <PassphraseForm
            heading={words.import}
            detail={words.importDetail}
            action={words.upload}
            busy={words.busy}
            run={load}
          >
            <Field name="file" label={words.file} type="file" />
            <Field name="passphrase" label={words.existing} type="current-password" optional />
          </PassphraseForm>
        </div>
      </Section>
    </>
  );
}

function CardForm({ self }: { self: SelfView }) {
  function submit(form: HTMLFormElement): void {
    const card = Object.fromEntries(new FormData(form)) as Partial<Card>;
    attempt(chat.setCard(card).then(() => showNotice(words.saved)));
  }
  return (
    <Section heading={words.card}>
      <form
        class="card panel friend-form"
        onSubmit={(event) => {
          event.preventDefault();
          submit(event.currentTarget);
        }}
      >
        <label>
          <span class="eyebrow">{words.name}</span>
          <input name="name" type="text" autocomplete="nickname" defaultValue={self.name} />
        </label>
        <label>
          <span class="eyebrow">{words.status}</span>
          <input name="statusMessage" type="text" autocomplete="off" defaultValue={self.statusMessage} />
        </label>
        <label>
          <span class="eyebrow">{words.presence}</span>
          <span class="select">
            <select name="presence">
              {PRESENCES.map((presence) => (
                <option value={presence} selected={presence === self.presence}>
                  {all.presence[presence]}
                </option>
              ))}
            </select>
            <Icon name="chevron" />
          </span>
        </label>
        <div class="actions">
          <button type="submit" class="button primary">
            {words.save}
          </button>
        </div>
      </form>
    </Section>
  );
}

interface PeopleProps {
  heading: string;
  people: { key: string; name: string; detail?: string }[];
  /** The label of each one's button. */
  action: string;
  act: (key: string) => Promise<void>;
}

function People({ heading, people, action, act }: PeopleProps) {
  const id = useId();
  if (people.length === 0) return null;
  return (
    <Section heading={heading}>
      <ul class="card rows" aria-label={heading}>
        {people.map((person) => (
          <li key={person.key} class="row split">
            <span class="person">
              <Avatar person={person} />
              <span class="row-text" id={id + person.key}>
                <strong>
                  <bdi>{nameOf(person)}</bdi>
                </strong>
                <span class="hint">{person.detail}</span>
              </span>
            </span>
            <Button label={action} describedBy={id + person.key} onClick={() => attempt(act(person.key))} />
          </li>
        ))}
      </ul>
    </Section>
  );
}

async function setNotify(wanted: boolean): Promise<void> {
  const notify = wanted && "Notification" in window && (await Notification.requestPermission()) === "granted";
  if (wanted && !notify) showFailure(words.notifyRefused);
  await account.configure({ notify });
}

async function save(fields: FormData): Promise<Outcome> {
  const passphrase = fields.get("passphrase") as string;
  if (passphrase !== fields.get("repeated")) return { phase: "failed", message: words.differ };
  saveBytes(words.fileName, await account.exportProfile(passphrase));
  return { phase: "done", message: words.exported };
}

async function load(fields: FormData): Promise<Outcome> {
  const file = fields.get("file") as File;
  // Loaded on demand, since it brings a curve with it.
  const { MAX_PROFILE_BYTES } = await import("../../tox/profile/profile.ts");
  if (file.size > MAX_PROFILE_BYTES) return { phase: "failed", message: words.tooLarge };
  await account.importProfile(await bytesOf(file), fields.get("passphrase") as string);
  return { phase: "done", message: words.imported };
}
