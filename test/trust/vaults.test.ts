import { expect, onTestFinished, test } from "vitest";
import { HOUR, MINUTE } from "../../src/async/clock.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { makeBackup, restoreBackup } from "../../src/files/backup/backup.ts";
import { VaultDesk } from "../../src/trust/vaults/desk.ts";
import { decode, encode } from "../../src/trust/vaults/messages.ts";
import { decodeHeader, encodeHeader, parseVaultKey } from "../../src/trust/vaults/sealed.ts";
import { describeFailure, faultsIn } from "../../src/trust/vaults/wording.ts";
import { createCodec } from "../../worker/codec.ts";
import { LeapingClock } from "../support/clock.ts";
import { temporaryStore } from "../support/disk.ts";
import { eventually } from "../support/files.ts";
import { circleOf, newIdentity } from "../support/mail.ts";
import { workshop } from "../support/workshop.ts";

/** `leave` and `arrive` stop a member and start them again from their store. */
async function membersCalled(names) {
  const clock = new LeapingClock();
  const members = circleOf(names);
  for (const member of members) {
    let lifetime;
    member.store = await temporaryStore();
    member.arrive = async () => {
      lifetime = new AbortController();
      const report = (error) => expect.soft(error).toBeUndefined();
      const parts = { ...member, workshop, clock, random: systemRandom, changed: () => undefined, report };
      member.desk = new VaultDesk(parts, lifetime.signal);
      await member.desk.load();
      member.setOnline(true);
    };
    member.leave = () => (member.setOnline(false), lifetime.abort(), member.desk.settled());
    member.sees = (list, shape) =>
      eventually(() => {
        expect(member.desk.view()[list]).toMatchObject([shape]);
        return member.desk.view()[list][0];
      });
    member.accept = async () => member.desk.answerInvitation((await member.sees("vaults", {})).id, true);
    member.answer = async (approved) =>
      member.desk.answerRequest((await member.sees("requests", { answer: "waiting" })).id, approved);
    await member.arrive();
    onTestFinished(member.leave);
  }
  const propose = (threshold, delay = 0) =>
    members[0].desk.proposeVault({
      name: "Family",
      threshold,
      friends: members.slice(1).map(({ key }) => key),
      delay,
      duration: HOUR,
    });
  return { members, clock, propose };
}

const READY = { state: { phase: "ready" } };

async function vaultAmong(names, threshold) {
  const { members, propose } = await membersCalled(names);
  await propose(threshold);
  await Promise.all(members.slice(1).map((member) => member.accept()));
  const views = await Promise.all(members.map((member) => member.sees("vaults", READY)));
  expect(new Set(views.map(({ state }) => state.key)).size).toBe(1);
  return {
    members,
    file: await workshop.wrapKey(parseVaultKey(views[0].state.key), "Will", systemRandom(32)),
  };
}

test("5 of 9 open a file, though no two of them but the asker are ever online together", async () => {
  const { members, file } = await vaultAmong([..."ABCDEFGHI"], 5);
  await Promise.all(members.map((member) => member.leave()));
  const [asker, ...others] = members.toReversed();
  await asker.arrive();
  const id = await asker.desk.askToOpen(file.header);

  for (const member of others.slice(0, 4)) {
    await expect(asker.desk.keyOfOpening(id)).rejects.toThrow("too few members have approved");
    await member.arrive();
    await member.sees("requests", { asker: asker.key, label: "Will" });
    // The answer is given while the asker is away, and both restart before it is delivered.
    await asker.leave();
    await member.answer(true);
    await member.leave();
    await Promise.all([asker.arrive(), member.arrive()]);
    await eventually(() => expect(member.desk.view().requests).toEqual([]));
    await member.leave();
  }
  expect(await asker.desk.keyOfOpening(id)).toEqual(file.key);
  const approvals = members
    .flatMap(({ sent }) => sent)
    .filter(({ message }) => decode(message).type === "approval");
  expect(new Set(approvals.map(({ to }) => to))).toEqual(new Set([asker]));
});

test("a false proof is named, a refusal too, and asking again starts afresh", async () => {
  const { members, file } = await vaultAmong(["A", "B", "C"], 2);
  const [asker, cheat, other] = members;
  cheat.tamper = (bytes) => (decode(bytes).type === "approval" ? bytes.with(60, bytes[60] ^ 1) : bytes);
  await asker.desk.askToOpen(file.header);
  await Promise.all([cheat.answer(true), other.answer(false)]);
  const { answers } = await asker.sees("openings", { phase: "denied" });
  expect(Object.fromEntries(answers.map(({ key, answer }) => [key, answer]))).toEqual({
    [cheat.key]: "false",
    [other.key]: "refused",
  });

  const id = await asker.desk.askToOpen(file.header);
  await other.answer(true);
  await asker.sees("openings", { phase: "granted" });
  expect(await asker.desk.keyOfOpening(id)).toEqual(file.key);
  await eventually(() => expect(cheat.desk.view().requests).toEqual([]));
});

test("a member is never shown a relabelled file, and an approval does not carry over to a swapped one", async () => {
  const { members, file } = await vaultAmong(["A", "B"], 2);
  const [asker, member] = members;
  const ticket = systemRandom(15);
  const request = (header) =>
    asker.mail.send(member.key, encode({ type: "requests", requests: [{ ticket, header }] }));
  const menu = await workshop.wrapKey(decodeHeader(file.header).vaultKey, "Menu", systemRandom(32));

  request(menu.header);
  const shown = await member.sees("requests", { label: "Menu" });
  request(file.header);
  await member.sees("requests", { label: "Will" });
  await expect(member.desk.answerRequest(shown.id, true)).rejects.toThrow("no longer asked for");
  request(encodeHeader({ ...decodeHeader(file.header), label: "Menu" }));
  await eventually(() => expect(member.desk.view().requests).toEqual([]));
  await member.desk.settled();
  expect(member.desk.view().requests).toEqual([]);
  expect(member.sent.filter(({ message }) => decode(message).type === "approval")).toEqual([]);
});

test("a share comes back from a backup", async () => {
  const { members, file } = await vaultAmong(["A", "B"], 2);
  const [asker, member] = members;
  const locks = { request: (_name, _options, work) => work() };
  const parts = () => ({ store: member.store, locks, codec, random: systemRandom });
  const codec = await createCodec();
  const backup = await makeBackup(parts(), "four unrelated words");
  await member.leave();
  member.store = await temporaryStore();
  await restoreBackup(parts(), backup, "four unrelated words");
  await member.arrive();

  const id = await asker.desk.askToOpen(file.header);
  await member.answer(true);
  await asker.sees("openings", { phase: "granted" });
  expect(await asker.desk.keyOfOpening(id)).toEqual(file.key);
  await member.leave();
});

test("what concerns one identity is neither shown nor spoken of under another", async () => {
  const { members, file } = await vaultAmong(["A", "B"], 2);
  const [member, friend] = members;
  await Promise.all(members.map(({ desk }) => desk.askToOpen(file.header)));
  await friend.desk.proposeVault({
    name: "Club",
    threshold: 2,
    friends: [member.key],
    delay: 0,
    duration: HOUR,
  });
  await eventually(() => expect(member.desk.view().vaults).toHaveLength(2));
  const request = await member.sees("requests", { answer: "waiting" });
  await member.leave();

  const [own, other] = [member.mail.self, newIdentity()];
  member.mail.self = () => other;
  member.sent.length = 0;
  await member.arrive();
  await friend.desk.settled();
  await new Promise(setImmediate);
  await member.desk.settled();
  expect(member.desk.view()).toMatchObject({ vaults: [READY], openings: [], requests: [] });
  expect(member.sent).toEqual([]);

  await member.leave();
  member.mail.self = own;
  await member.arrive();
  await member.sees("requests", { id: request.id });
});

test("it waits for its start, survives a restart, and goes on without one who declines and one who is absent", async () => {
  const { members, clock, propose } = await membersCalled(["A", "B", "C", "D"]);
  const [first, second, unwilling, absent] = members;
  const id = await propose(2, 10 * MINUTE);
  await second.accept();
  await unwilling.sees("vaults", { state: { phase: "invited", by: first.key } });
  await unwilling.desk.answerInvitation(id, false);
  await eventually(() => expect(faultsIn(second.desk.view().vaults[0])).toEqual(["C declined"]));
  expect(second.desk.view().vaults[0].state).toEqual({ phase: "making", missing: [] });

  clock.leap(10 * MINUTE);
  await first.sees("vaults", { state: { missing: [absent.key] } });
  await second.leave();
  await second.arrive();
  await second.sees("vaults", { state: { missing: [absent.key] } });
  clock.leap(30 * MINUTE);
  for (const member of [first, second])
    expect(faultsIn(await member.sees("vaults", READY)).sort()).toEqual([
      "C declined",
      "D did not answer in time",
    ]);

  await absent.accept();
  await eventually(() => expect(absent.desk.view().vaults[0].state.missing).toContain(first.key));
  await eventually(async () =>
    expect((await absent.store.listRecords("ceremony/"))[0].statements.length).toBeGreaterThan(2),
  );
  clock.leap(6 * MINUTE);
  const late = await absent.sees("vaults", { state: { phase: "failed" } });
  expect(describeFailure(late, late.state)).toContain("went on without you");
});

test("a proposer who withdraws spares the others the wait", async () => {
  const { members, propose } = await membersCalled(["A", "B", "C"]);
  const id = await propose(3);
  await members[1].accept();
  await members[0].desk.forgetVault(id);
  const vault = await members[1].sees("vaults", { state: { phase: "failed" } });
  expect(describeFailure(vault, vault.state)).toBe("too few members were left; A declined");
});

test("bad proposals are refused, and a friend's invitations are bounded", async () => {
  const { members, propose } = await membersCalled(["A", "B"]);
  for (const threshold of [1, 3, 1.5]) await expect(propose(threshold)).rejects.toThrow("from 2 to 2");
  for (let count = 0; count < 10; count++) await propose(2);
  members[0].mail.send(members[1].key, systemRandom(50));
  await new Promise(setImmediate);
  await members[1].desk.settled();
  expect(members[1].desk.view().vaults).toHaveLength(8);
});
