/** The vault commands that need no network. */
import { createReadStream } from "node:fs";
import { basename } from "node:path";
import type { Bytes } from "../../bytes/bytes.ts";
import { systemRandom } from "../../crypto/random.ts";
import { VeldtError } from "../../errors/error.ts";
import { vaultTable } from "../../files/backup/trust.ts";
import {
  fingerprintOf,
  isVaultKey,
  parseVaultKey,
  seal,
  SEALED_EXTENSION,
} from "../../trust/vaults/sealed.ts";
import { viewOfVault } from "../../trust/vaults/shelf.ts";
import type { VaultView } from "../../trust/vaults/views.ts";
import { faultsIn, namesIn } from "../../trust/vaults/wording.ts";
import { asUsage, UsageError, type CommonOptions } from "../arguments.ts";
import { checkWritable, faultOf, writeNewFile } from "../files.ts";
import { withHome } from "../home.ts";
import { note, result } from "../terminal.ts";
import { workshop } from "../workshop.ts";

interface SealOptions extends CommonOptions {
  to: string;
  label?: string;
  output?: string;
  force?: boolean;
}

export async function list(_signal: AbortSignal, options: CommonOptions): Promise<void> {
  for (const vault of await vaultsIn(options)) {
    const { id, name, threshold, state } = vault;
    const members = vault.members.filter(({ fault }) => !fault).map(({ key, name }) => ({ key, name }));
    const key = state.phase === "ready" ? state.key : "";
    const who = namesIn(
      vault,
      members.map((member) => member.key),
    );
    result(options, `${name}  ${threshold} of ${who}  ${key}`, {
      id,
      name,
      threshold,
      members,
      key,
      leftOut: faultsIn(vault),
    });
  }
}

export async function sealFile(signal: AbortSignal, path: string, options: SealOptions): Promise<void> {
  const { to, label = basename(path), output = path + SEALED_EXTENSION, force = false } = options;
  const state = isVaultKey(to) ? undefined : pickVault(await vaultsIn(options), to).state;
  const vaultKey = asUsage(() => parseVaultKey(state?.phase === "ready" ? state.key : to));
  await checkWritable(output, force);
  const wrapped = await workshop.wrapKey(vaultKey, label, systemRandom(32));
  await writeNewFile(output, seal(wrapped, basename(path), contentOf(path)), force, signal);
  const fingerprint = fingerprintOf(wrapped.header);
  result(options, output, { path: output, label, fingerprint });
  note(
    `Members who are asked to open it will see "${label}" and ${fingerprint}. The original is still there.`,
  );
}

/** By its name or its key. */
export function pickVault(vaults: VaultView[], text: string): VaultView {
  const [vault, another] = vaults.filter(
    ({ id, name, state }) => name === text || id === text || (state.phase === "ready" && state.key === text),
  );
  if (!vault)
    throw new UsageError(`This home has no vault called ${text}. veldt vault list shows those it has.`);
  if (another)
    throw new UsageError(`Several vaults are called ${text}. Give its key, from veldt vault list.`);
  return vault;
}

export async function* contentOf(path: string): AsyncGenerator<Bytes, void> {
  try {
    yield* createReadStream(path, { highWaterMark: 256 * 1024 });
  } catch (cause) {
    throw new VeldtError({ code: "file-unreadable", name: path, reason: faultOf(cause) }, { cause });
  }
}

async function vaultsIn({ home }: CommonOptions): Promise<VaultView[]> {
  const records = await withHome(home, (opened) => vaultTable(opened).list());
  return records.map((record) => viewOfVault(record, []));
}
