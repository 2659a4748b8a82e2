import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { systemRandom } from "../../crypto/random.ts";
import { VeldtError } from "../../errors/error.ts";
import { readAtMost } from "../../net/platform.ts";
import { identityOf } from "../../tox/accounts.ts";
import { decryptProfile, encryptProfile, isEncrypted } from "../../tox/profile/encrypted.ts";
import { decodeProfile, encodeProfile, MAX_PROFILE_BYTES, type Profile } from "../../tox/profile/profile.ts";
import { UsageError, type CommonOptions } from "../arguments.ts";
import { checkWritable, codeOf, faultOf, writeNewFile } from "../files.ts";
import { accountsOf, exclusively } from "../friends.ts";
import { withHome } from "../home.ts";
import { note, result } from "../terminal.ts";
import { passphraseOf, type PassphraseOptions } from "./backup-passphrase.ts";

/** The one in use comes first. Reading does not disturb a running client. */
function profilesIn(path: string): Promise<[Profile, ...Profile[]]> {
  return withHome(path, async (home) => {
    const [first, ...others] = await accountsOf(home).list();
    const { profile } = first ?? (await exclusively(home, (accounts) => accounts.current()));
    return [profile, ...others.map((account) => account.profile)];
  });
}

export async function showId(
  _signal: AbortSignal,
  options: CommonOptions & { all?: boolean },
): Promise<void> {
  for (const identity of (await profilesIn(options.home))
    .slice(0, options.all ? undefined : 1)
    .map(identityOf)) {
    const { id, name, friends } = identity;
    result(options, options.all ? `${id}  ${friends} friends  ${name}` : id, identity);
  }
}

export async function use(_signal: AbortSignal, start: string, options: CommonOptions): Promise<void> {
  const matches = (profile: Profile) => identityOf(profile).id.startsWith(start.toUpperCase());
  const [profile, another] = (await profilesIn(options.home)).filter(matches);
  if (!profile || another)
    throw new UsageError(
      `${another ? "Several IDs start" : "No ID starts"} like that. See veldt chat id --all.`,
    );
  await adopt(profile, options);
}

export async function importProfile(
  signal: AbortSignal,
  path: string,
  options: PassphraseOptions,
): Promise<void> {
  const file = await readAtMost(createReadStream(path), MAX_PROFILE_BYTES).catch((cause: unknown) => {
    const reason = codeOf(cause) ? faultOf(cause) : "it is too large for a Tox profile";
    throw new VeldtError({ code: "file-unreadable", name: path, reason }, { cause });
  });
  const plain = isEncrypted(file)
    ? await decryptProfile(file, await passphraseOf(options, "existing", signal))
    : file;
  await adopt(decodeProfile(plain), options);
}

export async function exportProfile(
  signal: AbortSignal,
  path: string,
  { plain = false, force = false, ...options }: PassphraseOptions & { plain?: boolean; force?: boolean },
): Promise<void> {
  await checkWritable(path, force);
  const passphrase = plain ? undefined : await passphraseOf(options, "new", signal);
  const [profile] = await profilesIn(options.home);
  const bytes = encodeProfile(profile);
  const file =
    passphrase === undefined ? bytes : await encryptProfile({ random: systemRandom }, bytes, passphrase);
  // The file holds the key.
  process.umask(0o077);
  await writeNewFile(path, Readable.from([file]), force, signal);
  result(options, `Saved the profile in ${path}. Run it in one client at a time.`, {
    path,
    size: file.length,
  });
}

function adopt(profile: Profile, options: CommonOptions): Promise<void> {
  return withHome(options.home, (home) =>
    exclusively(home, async (accounts) => {
      const identity = identityOf((await accounts.adopt(profile)).profile);
      result(options, identity.id, identity);
      if ((await accounts.list()).length > 1)
        note("The identity that was in use is kept. See veldt chat id --all.");
    }),
  );
}
