import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure } from "../support/cli.ts";
import { friendsCalled } from "../support/homes.ts";

test("three make a vault, a stranger seals to it, and a file opens for two but not for one", async () => {
  const { online, veldt, write, hashOf, folder } = await friendsCalled("Ada", "Bo", "Cy");
  const [bo, cy] = [online("Bo", "vault", "attend"), online("Cy", "vault", "attend")];
  const creating = online("Ada", "vault", "create", "Family", "-k", "2", "bo", "cy");
  await Promise.all(
    [bo, cy].map((member) => member.answer(/Ada \(\w{8}\) invites you to the vault "Family"/, "y")),
  );
  const key = (await creating.ended).stdout.trim();
  expect(key).toMatch(/^veldt-vault:\w{56}$/);
  await Promise.all([bo, cy].map((member) => member.prints("stdout", new RegExp(key))));

  const hash = await hashOf(await write("will.pdf", 600_000));
  await veldt(["vault", "seal", "will.pdf", "--to", key, "--label", "My \x1b[2Jwill", "--home", "stranger"]);
  await rm(join(folder, "will.pdf"));
  expect((await veldt(["vault", "list", "--home", "Ada"])).stdout).toContain(key);

  const refused = online("Ada", "vault", "open", "will.pdf.sealed");
  await Promise.all(
    [bo, cy].map((member) => member.answer(/Ada \(\w{8}\) asks to open "My .?\[2Jwill"/, "n")),
  );
  expect(await refused.ended).toEqual(failure("it takes 2 members"));

  const opening = online("Ada", "vault", "open", "will.pdf.sealed");
  await cy.answer(/asks to open[^]*asks to open/, "y");
  expect(await opening.ended).toMatchObject({ status: 0, stdout: "will.pdf\n" });
  expect(await hashOf("will.pdf")).toBe(hash);
  const ended = await cy.kill("SIGINT");
  expect([ended.status, ended.stderr.includes("\x1b")]).toEqual([0, false]);
});

test("two friends compute a product of 1,000 keys, with consent", async () => {
  const { online, folder } = await friendsCalled("Ada", "Bo");
  const list = (first, value) =>
    Array.from({ length: 1000 }, (_, index) => `key${first + index},${value}`).join(";");
  await writeFile(join(folder, "list"), list(998, -7));
  const [ada, bo] = [
    online("Ada", "match", "-e", list(0, 3), "-p", "Bo"),
    online("Bo", "match", "-f", "list"),
  ];
  await bo.answer(/Ada \(\w{8}\) asks for the product/, "y");
  expect(await ada.ended).toMatchObject({ status: 0, stdout: "-42\n" });
  expect(await bo.ended).toMatchObject({ status: 0, stdout: "key998\nkey999\n" });
  expect((await online("Ada", "match", "-e", "a,1;b", "-p", "Bo").ended).status).toBe(2);
});
