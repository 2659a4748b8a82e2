import { audit } from "./support/audit.ts";
import {
  askToCompare,
  downloaded,
  enter,
  friendsCalled,
  keywords,
  prepareToAgree,
  propose,
} from "./support/circle.ts";
import { expect, test } from "./support/test.ts";

const PASSPHRASE = "seven herons on a wire";

// One test, since making friends is most of what it costs.
test("three friends keep a vault, and two of them compare interests", async ({ lab }) => {
  const relay = await lab.relay();
  const everyone = await friendsCalled(lab, relay, "Ada", "Bo", "Cy");
  const [ada, bo, cy] = everyone;
  const file = await lab.file(700_000, "will.pdf");
  const [sealed, backup] = [`${lab.folder()}/sealed`, `${lab.folder()}/backup`];
  const choose = (path) => bo.page.getByLabel("Sealed file", { exact: true }).setInputFiles(path);
  // All that Ada does, she does in a tab that does not run the peer.
  await ada.newTab(relay.url);

  await test.step("all three make the same vault", async () => {
    await Promise.all(everyone.map((person) => enter(person, "Vaults")));
    await propose(ada, "Family", ["Bo", "Cy"]);
    await ada.button("Invite them").click();
    await Promise.all([bo, cy].map((person) => person.button("Join").click()));
    const keys = await Promise.all(everyone.map(({ page }) => page.getByLabel("Vault key").inputValue()));
    expect(new Set(keys).size).toBe(1);
    await cy.sees("Opens for any 2 of 3");
  });

  await test.step("a file is sealed, and one that is dropped is not shared", async () => {
    await ada.page.evaluate(() => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(["secret"], "dropped.txt"));
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    });
    await expect(ada.page.getByLabel("File to seal")).toHaveValue(/dropped\.txt$/);
    await ada.page.getByLabel("File to seal").setInputFiles(file.path);
    await ada.page.getByLabel("Label", { exact: true }).fill("<b>My will</b>");
    expect((await downloaded(ada, "Seal", sealed)).suggestedFilename()).toBe("will.pdf.sealed");
    await expect(ada.page.getByLabel("Label", { exact: true })).toHaveValue("");
  });

  await test.step("one of three cannot open it", async () => {
    await choose(file.path);
    await bo.sees("it was not sealed by Veldt");
    await choose(sealed);
    await ada.sees("Bo asks to open");
    await ada.sees("<b>My will</b>");
    await audit(ada, "vaults");
    await bo.sees("Waiting for approvals");
    await expect(bo.button("Save")).toHaveCount(0);
    await Promise.all([ada, cy].map((person) => person.button("Refuse").click()));
    await bo.sees("Too few members approved");
    await expect(bo.button("Save")).toHaveCount(0);
  });

  await test.step("1,000 keywords are compared, with consent", async () => {
    await Promise.all([ada, cy].map((person) => enter(person, "Compare interests")));
    await ada.sees("What your friend can learn");
    await askToCompare(ada, "Cy", keywords(0, 1000));
    await ada.sees("Waiting for Cy to agree");
    const agree = await prepareToAgree(cy, keywords(750, 1000).toUpperCase());
    await cy.sees("they can test you for thousands");
    await audit(cy, "consent");
    await agree.click();
    await expect(ada.page.getByRole("article", { name: "With Cy" })).toContainText("25%");
    await cy.sees("You share 250 keywords");
  });

  await test.step("the next run needs consent again, and a friend who leaves midway is reported", async () => {
    await askToCompare(ada, "Cy", "jazz");
    await prepareToAgree(cy, "jazz");
    await cy.go("Settings");
    await cy.page.getByLabel("New passphrase").fill(PASSPHRASE);
    await cy.page.getByLabel("Repeat it").fill(PASSPHRASE);
    await downloaded(cy, "Download backup", backup);
    await ada.sees("Waiting for Cy to agree");
    await cy.goAway();
    await ada.sees("your friend left before the end");
  });

  await test.step("two of three open it, one of them with a share from a backup", async () => {
    await choose(sealed);
    const heir = await lab.person(`${relay.url}/#/settings`);
    await heir.page.getByLabel("Backup file").setInputFiles(backup);
    await heir.page.getByLabel("Its passphrase").fill(PASSPHRASE);
    await heir.button("Restore").click();
    await heir.sees(/Restored \d+ items/);
    await enter(heir, "Vaults");
    await heir.button("Approve").click();
    await bo.sees("Cy approved");
    await bo.page.reload();
    await bo.sees("Choose the sealed file again");
    await choose(sealed);
    await bo.saves(file);
  });

  await test.step("a share is deleted only after a warning", async () => {
    await bo.button("Leave the vault").click();
    await bo.sees("no file in this vault can ever be opened");
    await bo.button("Cancel").click();
    await bo.button("Leave the vault").click();
    await bo.button("Delete my share").click();
    await expect(bo.page.getByLabel("Vault key")).toHaveCount(0);
  });
});
