import { generateKeyPairSync } from "node:crypto";
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import { expect, test, vi } from "vitest";
import { DAY, HOUR, systemClock } from "../../src/async/clock.ts";
import { FileLocks } from "../../src/cli/locks.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { makeBackup, restoreBackup } from "../../src/files/backup/backup.ts";
import { readWallet } from "../../src/files/keep/wallet-record.ts";
import { signerOf } from "../../src/net/addresses.ts";
import { Link } from "../../src/net/link/link.ts";
import { SigningKey, VoucherKeys } from "../../src/relay/vouchers/keys.ts";
import { Mint } from "../../src/relay/vouchers/mint.ts";
import { EPOCH, epochAt, EPOCHS_ACCEPTED, signKeyring } from "../../src/trust/vouchers/keyring.ts";
import { decodeReply, encodeRequest, VOUCHERS } from "../../src/trust/vouchers/messages.ts";
import { acceptInvite, tend } from "../../src/trust/vouchers/wallet.ts";
import { temporaryFolder, temporaryStore } from "../support/disk.ts";
import { valve } from "../support/faults.ts";
import { eventually, sampleFile } from "../support/files.ts";
import {
  codec,
  forever,
  platform,
  testClient,
  testNetwork,
  testPeer,
  testRelay,
} from "../support/network.ts";
import { buyer, MB, vouchersIn } from "../support/vouchers.ts";

const problem = (code, more = {}) => ({ problem: { code, ...more } });
const closedRelay = (more = {}) => testRelay({ ...more, options: { vouchers: "required", ...more.options } });
const invite = (relay, bytes, more = {}) => relay.vouchers.invites.make({ bytes, label: "", ...more });
const leftFor = async (peer) => (await peer.api.allowance()).wallet.left;
const drawnAt = async (relay) => (await relay.vouchers.invites.list()).map(({ drawn }) => drawn);

async function invited(bytes, options = {}) {
  const relay = await closedRelay(options);
  const [peer, { link, id }] = [await testPeer(relay, { clock: options.clock }), await invite(relay, bytes)];
  await peer.api.acceptInvite(link);
  return { relay, peer, link, id };
}

async function partsOf(peer, clock = systemClock) {
  const locks = new FileLocks(await temporaryFolder());
  return { store: peer.store, network: peer.network, locks, clock, random: systemRandom };
}

/** The calendar moves, and no timer notices. */
function calendar() {
  let ahead = 0;
  return { ...systemClock, now: () => Date.now() + ahead, skip: (time) => (ahead += time) };
}

/** Makes the next order's reply get lost after the relay has done all its work. */
function loseReplyTo(method) {
  const original = Mint.prototype[method];
  return vi.spyOn(Mint.prototype, method).mockImplementationOnce(async function (...args) {
    await original.apply(this, args);
    vi.restoreAllMocks();
    throw new Error("the connection broke");
  });
}

test("without an invite a file goes directly, and with one it and a publication get their copies", async () => {
  const relay = await closedRelay();
  const [sender, receiver, file] = [await testPeer(relay), await testPeer(relay), await sampleFile(50_000)];
  const terms = { metadata: [], keywords: [], lifetime: DAY, replication: 5, priority: 1, keepFor: DAY };
  const ids = [await sender.api.send(file, { keepFor: DAY }), await sender.api.publish(file, terms)];
  const { link } = await sender.reaches(ids[0], { copy: problem("vouchers-needed") });
  await sender.reaches(ids[1], { phase: "published", copy: problem("vouchers-needed") });
  expect((await receiver.receive(link)).sha256).toBe(file.sha256);
  expect(await sender.api.allowance()).toEqual({ required: true });
  expect(relay.keeper.totals.usedBytes).toBe(0);

  const adopt = vi.spyOn(Link.prototype, "adopt");
  const accepted = await sender.api.acceptInvite((await invite(relay, 40 * MB)).link);
  expect(accepted.wallet).toMatchObject({ total: 40 * MB, left: 40 * MB, held: 20 * MB });
  for (const id of ids) await sender.reaches(id, { copy: { phase: "kept" } });
  expect([await leftFor(sender), await drawnAt(relay)]).toEqual([30 * MB, [4]]);

  // As the relay saw it: one identity drew, each of two others paid for a copy, and none was the sender's own.
  const spoken = Map.groupBy(
    adopt.mock.contexts.map((link, index) => ({ link, id: adopt.mock.calls[index][1].id })),
    ({ link }) => (link.dialled ? relay.id : link.peer),
  );
  adopt.mockRestore();
  for (const own of [relay.id, sender.network.links.self, receiver.network.links.self]) spoken.delete(own);
  const protocols = [...spoken.values()].map((all) =>
    all
      .map(({ id }) => id.split("/")[2])
      .sort()
      .join(),
  );
  expect(protocols).toEqual(["link,vouchers", "keep,link,vouchers", "keep,link,vouchers"]);
});

test("a voucher that is spent many times at once buys one copy, and a forged one none", async () => {
  const { relay, peer } = await invited(20 * MB);
  const [[voucher, other], client] = [await vouchersIn(peer.store, relay.id), await testClient(relay)];
  const forger = await buyer(client, 0);
  for (const forged of [
    { ...voucher, serial: other.serial },
    { ...voucher, signature: systemRandom(255) },
    { ...voucher, signature: new Uint8Array() },
    { ...voucher, epoch: voucher.epoch - 1 },
  ])
    expect(await forger.pay(forged)).toEqual({ type: "refused", verdicts: ["invalid"] });
  await expect(forger.finish()).rejects.toThrow();
  expect(relay.keeper.totals.usedBytes).toBe(0);

  const buyers = await Promise.all([1, 2, 3, 4, 5, 6].map((number) => buyer(client, number)));
  const buy = async (each) =>
    (await each.pay(voucher)).type === "paid" ? (await each.finish()).type : "refused";
  expect((await Promise.all(buyers.map(buy))).sort()).toEqual(["kept", ...Array(5).fill("refused")]);
  expect(await (await buyer(client, 7)).pay(voucher)).toEqual({ type: "refused", verdicts: ["spent"] });
  expect(relay.keeper.totals).toMatchObject({ copies: 1, uploads: 0 });
});

test("an interrupted upload is paid for once, and one that is given up not at all", async () => {
  const { relay, peer } = await invited(10 * MB);
  const interrupt = async (seed) => {
    const gate = valve(relay.store, "put", 0);
    const id = await peer.api.send(await sampleFile(50_000, { seed }), { keepFor: DAY });
    await gate.reached;
    await peer.stop();
    gate.open();
    return id;
  };
  const resumed = await interrupt("resumed");
  await peer.start();
  await peer.reaches(resumed, { copy: { phase: "kept" } });
  expect(await leftFor(peer)).toBe(5 * MB);

  // As when a command is killed: its share is gone, and the relay still holds the last voucher for it.
  await peer.store.deleteRecord(`share/${await interrupt("abandoned")}`);
  await peer.start();
  expect([await leftFor(peer), relay.keeper.totals.uploads]).toEqual([5 * MB, 1]);
  await peer.share(await sampleFile(1000), DAY);
  expect(relay.keeper.totals).toMatchObject({ copies: 2, uploads: 0 });

  const id = await peer.api.send(await sampleFile(1), { keepFor: DAY });
  await peer.reaches(id, { copy: problem("allowance-short", { needed: 5 * MB, left: 0 }) });
});

test("a draw whose reply is lost is charged once, and devices together get no more than the allowance", async () => {
  const relay = await closedRelay();
  const [peer, { link }] = [await testPeer(relay), await invite(relay, 20 * MB)];
  loseReplyTo("draw");
  await expect(peer.api.acceptInvite(link)).rejects.toMatchObject(problem("relay-unreachable"));
  expect([await drawnAt(relay), await vouchersIn(peer.store, relay.id)]).toEqual([[2], []]);
  expect((await peer.api.acceptInvite(link)).wallet).toMatchObject({ left: 20 * MB, held: 10 * MB });
  expect(await drawnAt(relay)).toEqual([2]);

  const others = [await testPeer(relay), await testPeer(relay)];
  await Promise.allSettled(others.map(({ api }) => api.acceptInvite(link)));
  const held = await Promise.all(others.map(({ store }) => vouchersIn(store, relay.id)));
  expect([held.flat().length, await drawnAt(relay)]).toEqual([2, [4]]);
});

test("an invite that is revoked, expired or another relay's gives nothing more", async () => {
  const clock = calendar();
  const { relay, peer, link, id } = await invited(20 * MB, { clock });
  const brief = await invite(relay, 20 * MB, { lifetime: HOUR });
  await relay.vouchers.invites.revoke(id);
  clock.skip(HOUR);
  const stranger = await testPeer(relay, { clock });
  const foreign = await invite(await closedRelay(), MB);
  for (const [each, reason] of [
    [link, "revoked"],
    [brief.link, "expired"],
    [foreign.link, "unknown"],
  ])
    await expect(stranger.api.acceptInvite(each)).rejects.toMatchObject(
      problem("invite-refused", { reason }),
    );
  expect((await peer.api.acceptInvite(link)).wallet).toMatchObject({ left: 10 * MB, ended: "revoked" });
  await peer.share(await sampleFile(1000), DAY);
});

test("keys rotate: old vouchers are exchanged in time, once, and those that were not run out", async () => {
  const clock = calendar();
  const { relay, peer } = await invited(40 * MB, { clock });
  const parts = await partsOf(peer, clock);
  const epochs = async () =>
    (await vouchersIn(peer.store, relay.id)).map(({ epoch }) => epoch - epochAt(clock.now()));
  // A HELLO does not last for months, so the relay signs another and the peer starts again.
  const skip = async (time) => {
    await Promise.all([peer.stop(), relay.stop()]);
    clock.skip(time);
    await relay.start();
    await peer.start();
    await (parts.network = peer.network).homeRelay(forever);
  };
  const [old] = (await vouchersIn(peer.store, relay.id)).slice(-1);

  await skip(2 * EPOCH);
  await peer.share(await sampleFile(1000), DAY);
  await tend(parts, forever);
  expect(await epochs()).toEqual([-2, -2, -2]);
  clock.skip(HOUR);
  loseReplyTo("renew");
  await expect(tend(parts, forever)).rejects.toThrow();
  await tend(parts, forever);
  expect([await epochs(), await drawnAt(relay)]).toEqual([[0, 0, 0], [4]]);
  const [kept] = await vouchersIn(peer.store, relay.id);
  const shown = async (voucher) => {
    const link = peer.network.links.to(relay.id);
    return (await (await buyer({ open: (protocol) => link.open(protocol, forever) }, 1)).pay(voucher))
      .verdicts;
  };
  expect(await shown(old)).toEqual(["spent"]);

  await skip((EPOCHS_ACCEPTED + 1) * EPOCH);
  expect(await shown(kept)).toEqual(["invalid"]);
  expect(await relay.store.listRecords("spent/")).toEqual([]);
  await tend(parts, forever);
  expect([await epochs(), await drawnAt(relay)]).toEqual([[0, 0, 0, 0], [8]]);
});

test("a voucher is not exchanged under its own key, which would let the list of spent ones grow for ever", async () => {
  const { relay, peer } = await invited(10 * MB);
  const [voucher] = await vouchersIn(peer.store, relay.id);
  const channel = await (await testClient(relay)).open(VOUCHERS);
  const order = { type: "renew", vouchers: [voucher], epoch: voucher.epoch, blinded: [Uint8Array.of(2)] };
  expect(decodeReply(await channel.call(encodeRequest(order))).type).toBe("declined");
  expect(await relay.store.listRecords("spent/")).toEqual([]);
});

async function keyringOfItsOwn(relay, epoch = epochAt(Date.now())) {
  const { publicKey } = new SigningKey(generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey);
  const signer = signerOf(await generateKeyPairFromSeed("Ed25519", relay.seed));
  return signKeyring(new Map([[epoch, publicKey]]), signer);
}

test("no voucher is shown to a relay whose keys have changed, or are from another time", async ({
  onTestFinished,
}) => {
  const { relay, peer, link } = await invited(20 * MB);
  onTestFinished(() => void vi.restoreAllMocks());
  const examine = vi.spyOn(Mint.prototype, "examine");
  const keyring = vi.spyOn(VoucherKeys.prototype, "keyring").mockResolvedValue(await keyringOfItsOwn(relay));
  const id = await peer.api.send(await sampleFile(1000), { keepFor: DAY });
  await peer.reaches(id, { copy: problem("voucher-keys-differ") });
  expect(examine).not.toHaveBeenCalled();
  expect((await peer.api.allowance()).wallet).toMatchObject({ disputed: true, held: 10 * MB });
  expect((await peer.api.discardVouchers()).wallet).toMatchObject({ disputed: false, left: 10 * MB });

  keyring.mockResolvedValue(await keyringOfItsOwn(relay, epochAt(Date.now()) - 2));
  await expect(peer.api.acceptInvite(link)).rejects.toMatchObject(problem("voucher-keys-dated"));
});

test("another relay bears witness if one person is given a key of their own", async ({ onTestFinished }) => {
  const relay = await closedRelay();
  const witness = await testRelay({ options: { peers: [relay.url.href] } });
  const { link } = await invite(relay, 20 * MB);
  const arrive = async () => {
    const network = await testNetwork(relay);
    await eventually(() => expect(network.links.relays().map(({ peer }) => peer)).toContain(witness.id));
    return partsOf({ network, store: await temporaryStore() });
  };
  const victim = await arrive();
  onTestFinished(() => void vi.restoreAllMocks());
  vi.spyOn(VoucherKeys.prototype, "keyring").mockResolvedValueOnce(await keyringOfItsOwn(relay));
  await expect(acceptInvite(victim, link, forever)).rejects.toMatchObject(problem("voucher-keys-differ"));
  expect(await drawnAt(relay)).toEqual([0]);
  expect((await acceptInvite(victim, link, forever)).wallet).toMatchObject({
    held: 10 * MB,
    disputed: false,
  });
});

test("a backup carries the wallet, and what was spent since is dropped", async () => {
  const { relay, peer } = await invited(20 * MB);
  const cheap = {
    stretch: (words, salt) => codec.stretch(words, salt, { memoryKiB: 8, passes: 1, lanes: 1 }),
  };
  const backup = await makeBackup({ ...(await partsOf(peer)), codec: cheap }, "seven herons on a wire");
  for (const size of [1, 2]) await peer.share(await sampleFile(size), DAY);

  const other = await testPeer(relay);
  const restore = async () =>
    restoreBackup({ ...(await partsOf(other)), codec: cheap }, backup, "seven herons on a wire");
  await restore();
  expect(await restore()).toMatchObject({ added: 0 });
  expect(await leftFor(other)).toBe(20 * MB);
  await other.share(await sampleFile(3), DAY);
  expect(await readWallet(other, relay.id)).toMatchObject({ vouchers: [{}], pledges: [] });
  expect(await leftFor(other)).toBe(5 * MB);
});

test.for([
  ["is local", {}, false],
  ["has a domain", { url: new URL("https://relay.example/") }, true],
  ["has a public address", { url: new URL("http://203.0.113.7/") }, true],
  ["has a domain and is told not to", { url: new URL("https://relay.example/"), vouchers: "off" }, false],
])("whether a relay needs vouchers if it %s", async ([, options, required]) => {
  const relay = await testRelay({
    options: { ...options, platform: { ...platform, resolve: async () => [] } },
  });
  expect(relay.vouchers.required()).toBe(required);
  if (!required) return;
  expect((await relay.vouchers.firstInvite()).link).toContain(`${options.url}#/invite/1`);
  expect(await relay.vouchers.firstInvite()).toBeUndefined();
});
