import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { loadDatabases } from "../test/released/databases.ts";
import { clockAt, PORT, RELEASES, unpack } from "../test/released/samples.ts";
import { Command } from "./support/command.ts";
import { hashOf } from "./support/files.ts";
import { logOf, shown, talkTo } from "./support/friends.ts";
import { expect, test } from "./support/test.ts";

for (const release of RELEASES) {
  test(`a browser that ran release ${release} keeps its library, its friends and its draft`, async ({
    lab,
  }) => {
    const folder = lab.folder();
    const { openAt, links } = await unpack(release, folder);
    const clock = clockAt(openAt);
    const veldt = (home, ...args) => {
      const command = new Command(
        [...args, "--home", home],
        ["env", `NODE_OPTIONS=${clock.env.NODE_OPTIONS}`],
      );
      lab.defer(() => command.stop("SIGKILL"));
      return command;
    };
    await veldt(join(folder, "relay"), "relay").printed(/Listening on/);
    const url = `http://127.0.0.1:${PORT}`;
    const person = await lab.person(`${url}/healthz`);
    const { page } = person;
    await page.evaluate(loadDatabases, await readFile(join(folder, "browser.json"), "utf8"));
    await page.addInitScript(clock.script);

    await person.open(`${url}/#/library`);
    const published = page.getByRole("list", { name: "Published" }).getByRole("listitem");
    for (const name of ["public.txt", "draft.txt"])
      await expect(published.filter({ hasText: name }).first()).toContainText("Published");
    await expect(page.getByRole("list", { name: "Following" })).toContainText("issue-2.txt");
    await expect(page.getByRole("list", { name: "Following" })).toContainText("Revoked");
    await person.saves({ name: "kept.txt", hash: await hashOf(join(folder, "files/kept.txt")) });
    // The relay has no copy of this one.
    const served = await veldt(lab.folder(), "download", links.served, "-o", "-").output();
    expect(`${served}\n`).toBe(await readFile(join(folder, "files/served.txt"), "utf8"));

    await person.go("Search");
    await person.sees("herons");
    expect(await shown(person, "Invite link")).toBe(links.friend);
    await talkTo(person, "Bo");
    await expect(logOf(person)).toContainText(/Did you count the herons\?.*Twelve\./);
  });
}
