import { join } from "node:path";
import { hexToBytes } from "@noble/hashes/utils.js";
import { accountsOf } from "../../src/cli/friends.ts";
import { withHome } from "../../src/cli/home.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { identityOf } from "../../src/tox/accounts.ts";
import { BLANK_CARD, newProfile } from "../../src/tox/profile/profile.ts";
import { workspace } from "./cli.ts";

/** A home for each name, with the first a friend of all the others, and a Tox node for them to meet at. */
export async function friendsCalled(...names) {
  const space = await workspace();
  const relay = await space.relay(["--tox", "0"]);
  const [, node] = await relay.prints("stdout", /Tox node (\S+)/);
  const profiles = names.map((name) => ({ ...newProfile({ random: systemRandom }), name }));
  const saved = (profile) => ({
    ...BLANK_CARD,
    name: profile.name,
    key: hexToBytes(identityOf(profile).key),
    lastSeen: 0,
  });
  for (const [index, profile] of profiles.entries()) {
    const friends = (index === 0 ? profiles.slice(1) : [profiles[0]]).map(saved);
    await withHome(join(space.folder, profile.name), (home) =>
      accountsOf(home).adopt({ ...profile, friends }),
    );
  }
  function online(name, ...args) {
    const command = space.start([...args, "--home", name, "--node", node], {}, "pipe");
    const answer = async (question, line) => {
      await command.prints("stderr", question);
      command.child.stdin.write(`${line}\n`);
    };
    return { ...command, answer };
  }
  return { ...space, online };
}
