/** Tox identities in a store. Importing or restoring one never replaces another: the one chosen last is in use. */
import type { Clock } from "../async/clock.ts";
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { checkToxVersion, TOX_RECORD_VERSION, toxTable, type ToxRecord } from "../files/backup/tox.ts";
import type { Records } from "../store/table.ts";
import { portableCurve } from "./crypto.ts";
import { formatToxId, toHex } from "./id.ts";
import type { Account, Messenger } from "./messenger/messenger.ts";
import { decodeProfile, encodeProfile, newProfile, type Profile } from "./profile/profile.ts";

export interface Identity {
  key: string;
  id: string;
  name: string;
  friends: number;
}

export function identityOf({ secretKey, nospam, name, friends }: Profile): Identity {
  const key = portableCurve(secretKey).publicKey;
  return { key: toHex(key), id: formatToxId({ key, nospam }), name, friends: friends.length };
}

/** Both resolve once the last change is on disk, or has failed to get there. */
export interface Keeping {
  saved(): Promise<void>;
  stop(): Promise<void>;
}

interface Parts {
  store: Records;
  clock: Clock;
  random: (length: number) => Bytes;
}

/** Whoever changes them must be the only one running a client on this store. */
export class Accounts {
  readonly #parts: Parts;
  #written = "";

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The one in use comes first. */
  async list(): Promise<Account[]> {
    return (await this.#records()).map(accountOf);
  }

  /** Makes one on first use. */
  async current(): Promise<Account> {
    const [account] = await this.list();
    return account ?? this.adopt(newProfile(this.#parts));
  }

  /** Puts a profile to use. If it is here already, it keeps the friends that it has gained here. */
  async adopt(profile: Profile): Promise<Account> {
    const records = await this.#records();
    const record = records.find(({ key }) => key === identityOf(profile).key);
    const held = record ? accountOf(record) : { profile, blocked: [], requests: [], unsent: [] };
    const known = new Set([...held.profile.friends.map(({ key }) => toHex(key)), ...held.blocked]);
    const friends = [...held.profile.friends, ...profile.friends.filter(({ key }) => !known.has(toHex(key)))];
    const account = { ...held, profile: { ...profile, friends } };
    await this.#write(account, Math.max(this.#parts.clock.now(), (records[0]?.chosenAt ?? 0) + 1));
    return account;
  }

  /** Saves the account whenever it changes. */
  async keep(messenger: Messenger, failed: (error: unknown) => void): Promise<Keeping> {
    const chosenAt = (await toxTable(this.#parts).get(messenger.self().key))?.chosenAt ?? 0;
    let saving = Promise.resolve();
    let due = false;
    const save = () => {
      if (due) return;
      due = true;
      saving = saving
        .then(() => {
          due = false;
          return this.#write(messenger.account(), chosenAt);
        })
        .catch(failed);
    };
    const release = messenger.changed.on(save);
    save();
    return {
      saved: () => saving,
      stop() {
        release();
        return saving;
      },
    };
  }

  async #records(): Promise<ToxRecord[]> {
    return (await toxTable(this.#parts).list()).sort((a, b) => b.chosenAt - a.chosenAt);
  }

  async #write({ profile, ...rest }: Account, chosenAt: number): Promise<void> {
    const { key } = identityOf(profile);
    const encoded = toBase32(encodeProfile(profile));
    const record = { version: TOX_RECORD_VERSION, key, chosenAt, profile: encoded, ...rest };
    const text = JSON.stringify(record);
    if (text === this.#written) return;
    await toxTable(this.#parts).put(key, record);
    await this.#parts.store.flush();
    this.#written = text;
  }
}

function accountOf(record: ToxRecord): Account {
  checkToxVersion(record);
  const { profile, blocked, requests, unsent, heard } = record;
  return { profile: decodeProfile(fromBase32(profile)), blocked, requests, unsent, heard };
}
