import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure, workspace } from "../support/cli.ts";

test("a home's library is restored in another, with the passphrase from a Windows text file", async () => {
  const { veldt, write, folder } = await workspace();
  const env = { VELDT_PASSPHRASE: "crème brûlée at noon" };
  const { stdout: uri } = await veldt(["publish", await write("notes.txt", 100)]);
  expect(await veldt(["backup", "keys.veldt"])).toMatchObject({ status: 2 });
  expect(await veldt(["backup", "keys.veldt"], env)).toMatchObject({ status: 0 });

  const restore = (file, ...args) =>
    veldt(["restore", file, "--home", "other", ...args], { VELDT_PASSPHRASE: "guess" });
  expect(await restore("notes.txt")).toEqual(failure("not a Veldt backup"));
  expect(await restore("keys.veldt")).toEqual(failure("not the backup's passphrase"));
  await writeFile(join(folder, "words.txt"), `\uFEFF${env.VELDT_PASSPHRASE}\r\n`, "utf16le");
  expect(await restore("keys.veldt", "--passphrase-file", "words.txt")).toMatchObject({ status: 0 });
  expect((await veldt(["library", "--home", "other"])).stdout).toContain(uri.trim());
});
