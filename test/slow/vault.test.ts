import { expect, test } from "vitest";
import { friendsCalled } from "../support/homes.ts";

test("nine commands make a vault over Tox, and five of them open a file", async () => {
  const names = [..."BCDEFGHI"].map((letter) => `Member ${letter}`);
  const { online, veldt, write, hashOf } = await friendsCalled("Proposer", ...names);
  const members = names.map((name) => online(name, "vault", "attend"));
  const creating = online("Proposer", "vault", "create", "Board", "-k", "5", ...names);
  await Promise.all(members.map((member) => member.answer(/invites you/, "y")));
  const key = (await creating.ended).stdout.trim();
  expect(key).toMatch(/^veldt-vault:/);
  await Promise.all(members.map((member) => member.prints("stdout", new RegExp(key))));

  await veldt(["vault", "seal", await write("minutes", 1000), "--to", key]);
  const opening = online("Proposer", "vault", "open", "minutes.sealed", "-o", "opened");
  await Promise.all(members.slice(4).map((member) => member.answer(/asks to open/, "y")));
  expect((await opening.ended).status).toBe(0);
  expect(await hashOf("opened")).toBe(await hashOf("minutes"));
});
