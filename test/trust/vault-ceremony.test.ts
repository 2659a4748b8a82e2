import { hexToBytes } from "@noble/hashes/utils.js";
import { expect, test } from "vitest";
import { concat, equal, utf8 } from "../../src/bytes/bytes.ts";
import { Reader } from "../../src/bytes/reader.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { pack, readScalar, times } from "../../src/trust/group.ts";
import { advanceCeremony } from "../../src/trust/vaults/ceremony.ts";
import { encodeCharter } from "../../src/trust/vaults/charter.ts";
import { complaintBody, readDeal } from "../../src/trust/vaults/dealing.ts";
import { readStatement, state, termsOf } from "../../src/trust/vaults/statements.ts";
import { decryptPartly, unwrapKey, wrapKey } from "../../src/trust/vaults/threshold.ts";
import * as xeddsa from "../../src/trust/vaults/xeddsa.ts";
import { newIdentity } from "../support/mail.ts";

const DEADLINE = 1200;
const CHEAT = 0;

/**
 * Runs a ceremony in which time passes only when nothing is under way. `cheat` is given each of seat 0's own
 * statements and its recipient, and returns what is sent in its place.
 */
function ceremonyAmong(size, threshold, cheat = ({ bytes }) => [bytes], beforeWaking = () => {}) {
  const identities = Array.from({ length: size }, () => newIdentity()).sort((a, b) =>
    a.key < b.key ? -1 : 1,
  );
  const terms = { nonce: systemRandom(16), name: "Test", threshold, start: 0, deadline: DEADLINE * 1000 };
  const charter = encodeCharter({ ...terms, members: identities });
  const members = identities.map(({ secretKey }, seat) => ({
    secrets: { secretKey, seed: systemRandom(32) },
    ceremony: { charter, seat, statements: [], faults: [], spokeAt: 0 },
    inbox: [],
  }));
  const tools = {
    terms: termsOf(charter),
    members,
    resign: (saying) => state(tools.terms, members[CHEAT].secrets, saying).bytes,
  };
  let now = 0;

  function step(member) {
    const { seat, statements } = member.ceremony;
    Object.assign(member, advanceCeremony(member.ceremony, member.secrets, member.inbox.splice(0), now));
    for (const bytes of member.ceremony.statements.slice(statements.length)) {
      const statement = readStatement(tools.terms, bytes);
      const isCheats = seat === CHEAT && statement.author === CHEAT;
      for (const [to, other] of members.entries())
        if (to !== seat) other.inbox.push(...(isCheats ? cheat(statement, to, tools) : [bytes]));
    }
  }
  const waiting = () => members.filter(({ standing }) => !standing || standing.phase === "waiting");
  while (waiting().length > 0) {
    const due = waiting().filter(
      ({ inbox, standing }) => inbox.length > 0 || !standing || standing.until <= now,
    );
    if (due.length === 0) {
      now = Math.min(...waiting().map(({ standing }) => standing.until));
      beforeWaking(members);
    }
    for (const member of due.toReversed()) step(member);
  }
  return { members, honest: members.slice(1), seconds: now / 1000, step };
}

function opens(holders, commitments = holders[0].standing.commitments) {
  const { header, key } = wrapKey(commitments.slice(0, 32), "label", systemRandom(32));
  const partials = holders.map(({ ceremony: { seat }, standing: { share } }) => ({
    seat,
    partial: decryptPartly(share, { header, seat, asker: 0 }, systemRandom(32)),
  }));
  return equal(unwrapKey(header, partials), key);
}

function expectLeftOut({ honest }, fault) {
  for (const { standing, ceremony } of honest) {
    expect(ceremony.faults).toEqual([[CHEAT, fault]]);
    expect(standing).toMatchObject({
      phase: "done",
      roster: 0b1110,
      commitments: honest[0].standing.commitments,
    });
  }
  expect(opens(honest.slice(1))).toBe(true);
}

/** Changes the last share of a deal, which is seat 3's. */
function spoil(deal, { resign }) {
  const share = readScalar(new Reader(deal.body.slice(-32), "share"));
  return resign({ ...deal, body: concat([deal.body.slice(0, -32), pack(share ^ 1n)]) });
}

/** Only statements of this kind are changed. */
const only = (kind, change) => (statement, to, tools) =>
  statement.kind === kind ? change(statement, to, tools) : [statement.bytes];

test("a signature by an X25519 key holds for that key and message alone", () => {
  for (let round = 0; round < 8; round++) {
    const [{ secretKey, key }, message] = [newIdentity(), utf8("text")];
    const signature = xeddsa.sign(secretKey, message, systemRandom(64));
    expect(xeddsa.verify(hexToBytes(key), message, signature)).toBe(true);
    expect(xeddsa.verify(hexToBytes(key), utf8("test"), signature)).toBe(false);
    expect(xeddsa.verify(hexToBytes(newIdentity().key), message, signature)).toBe(false);
    expect(xeddsa.verify(new Uint8Array(32), message, signature)).toBe(false);
  }
});

test("every 3 of 5 open a file, no 2 do, and nobody holds the secret key", () => {
  const { members, seconds } = ceremonyAmong(5, 3);
  expect(seconds).toBe(0);
  for (let subset = 1; subset < 32; subset++) {
    const holders = members.filter((_, seat) => subset & (1 << seat));
    if (holders.length === 2 || holders.length === 3) expect(opens(holders)).toBe(holders.length === 3);
  }
  for (const { standing } of members)
    expect(pack(times(readScalar(new Reader(standing.share, "share"))))).not.toEqual(
      standing.commitments.slice(0, 32),
    );
});

test("a dealer of a bad share is named by all, and the rest begin again with new polynomials", () => {
  let spoilt;
  const run = ceremonyAmong(
    4,
    2,
    only("deal", (deal, _, tools) => [(spoilt ??= spoil(deal, tools))]),
  );
  expectLeftOut(run, "bad-share");
  const { charter, statements } = run.honest[0].ceremony;
  const said = statements.map((bytes) => readStatement(termsOf(charter), bytes));
  const secrets = said
    .filter(({ kind, author }) => kind === "deal" && author === 1)
    .map(({ body }) => body.slice(0, 32));
  expect(secrets).toHaveLength(2);
  expect(secrets[0]).not.toEqual(secrets[1]);
});

test("a dealer who gives each member a different deal is named", () => {
  const run = ceremonyAmong(
    4,
    2,
    only("deal", (deal, to, tools) => [to === 1 ? spoil(deal, tools) : deal.bytes]),
  );
  expectLeftOut(run, "two-faced");
});

test("so is one who commits differently to different members", () => {
  const other = (commit, { resign }) =>
    resign({ ...commit, body: commit.body.with(40, commit.body[40] ^ 1) });
  expectLeftOut(
    ceremonyAmong(
      4,
      2,
      only("commit", (commit, to, tools) => [to === 2 ? other(commit, tools) : commit.bytes]),
    ),
    "two-faced",
  );
});

test("a polynomial that is not the one pledged is refused", () => {
  const swap = (deal, _, { resign }) => [
    resign({ ...deal, body: concat([pack(times(7n)), deal.body.slice(32)]) }),
  ];
  expectLeftOut(ceremonyAmong(4, 2, only("deal", swap)), "malformed");
});

test.each([
  ["with its true key", (hand) => hand],
  ["with another key", (hand) => ({ ...hand, seed: systemRandom(32) })],
])("a complaint about a sound share, %s, convicts its author and not the dealer", (_, disguise) => {
  let complaint;
  const complain = (echo, _to, { terms, members, resign }) => {
    const { ceremony, secrets } = members[CHEAT];
    const said = ceremony.statements.map((bytes) => readStatement(terms, bytes));
    const deal = readDeal(
      terms,
      said.find(({ kind, author }) => kind === "deal" && author === 2),
    );
    const hand = disguise({ terms, roster: echo.roster, seat: CHEAT, seed: secrets.seed });
    return [(complaint ??= resign({ ...echo, kind: "complaint", body: complaintBody(hand, deal) }))];
  };
  const withoutConfirm = (statement, ...rest) =>
    statement.kind === "confirm" ? [] : only("echo", complain)(statement, ...rest);
  expectLeftOut(ceremonyAmong(4, 2, withoutConfirm), "false-complaint");
});

test.each(["commit", "deal", "echo"])(
  "a member who falls silent before the %s is left out at half time",
  (kind) => {
    let silent = false;
    const run = ceremonyAmong(4, 2, (statement) => {
      silent ||= statement.kind === kind;
      return silent ? [] : [statement.bytes];
    });
    expectLeftOut(run, "absent");
  },
);

test("one who echoes another transcript is left out", () => {
  const lie = (statement, _, { resign }) =>
    ({ echo: [resign({ ...statement, body: new Uint8Array(32) })], confirm: [] })[statement.kind] ?? [
      statement.bytes,
    ];
  expectLeftOut(ceremonyAmong(4, 2, lie), "dissent");
});

test("speaking to one member only is enough, since all is passed on", () => {
  const { members, seconds } = ceremonyAmong(4, 2, ({ bytes }, to) => (to === 3 ? [bytes] : []));
  expect(members.map(({ standing }) => standing.roster)).toEqual([15, 15, 15, 15]);
  expect(seconds).toBe(0);
});

test("statements in another's name, from another ceremony, or of noise convict nobody", () => {
  const foreign = ceremonyAmong(3, 2).members[1].ceremony.statements;
  const forge = (statement, _, { resign }) => [
    resign({ ...statement, author: 1, kind: "decline" }),
    ...(statement.kind === "commit" ? foreign : []),
    systemRandom(200),
    new Uint8Array(3),
    statement.bytes,
  ];
  for (const { standing, ceremony } of ceremonyAmong(3, 2, forge).members)
    expect([standing.phase, ceremony.faults]).toEqual(["done", []]);
});

test("one who floods a member with statements cannot then lie to that member unseen", () => {
  const flood = (commit, to, { resign }) => [
    commit.bytes,
    ...(to === 1 ? [1, 3, 5, 7, 9, 11, 13] : []).flatMap((roster) => [
      resign({ ...commit, roster }),
      resign({ ...commit, kind: "echo", roster, body: new Uint8Array(32) }),
    ]),
    ...(to === 1 ? [resign({ ...commit, body: commit.body.with(40, commit.body[40] ^ 1) })] : []),
  ];
  expectLeftOut(ceremonyAmong(4, 2, only("commit", flood)), "malformed");
});

test("one who answers too late for one member and in time for another gets neither named absent", () => {
  let withheld;
  const withhold = ({ bytes, kind }) => ((withheld ??= kind === "commit" && bytes), []);
  const beforeWaking = (members) => members[1].inbox.push(...(withheld ? [withheld] : []));
  const { honest } = ceremonyAmong(3, 2, withhold, beforeWaking);
  for (const { ceremony } of honest) expect(ceremony.faults.filter(([seat]) => seat !== CHEAT)).toEqual([]);
});

test("with too few left, it fails and names the cause", () => {
  for (const { standing, ceremony } of ceremonyAmong(3, 3, () => []).honest)
    expect([standing.failure, ceremony.faults]).toEqual(["too-few", [[CHEAT, "absent"]]]);
});

test("a withheld confirmation fails the run at the deadline, and still completes it if it comes later", () => {
  let withheld;
  const { honest, seconds, step } = ceremonyAmong(
    3,
    2,
    only("confirm", ({ bytes }) => ((withheld = bytes), [])),
  );
  expect(seconds).toBe(DEADLINE);
  for (const { standing } of honest)
    expect(standing).toEqual({ phase: "failed", failure: "unconfirmed", seats: [CHEAT] });
  honest[0].inbox.push(withheld);
  honest.forEach(step);
  expect(opens(honest)).toBe(true);
});
