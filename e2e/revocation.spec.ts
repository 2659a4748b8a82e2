import { expect, test } from "./support/test.ts";

test("a certificate is prepared with a pause, published without the key, and stops a follower @slow", async ({
  lab,
}) => {
  const relay = await lab.relay("--revocation-difficulty", "4");
  const [owner, follower] = [await lab.person(relay.url), await lab.person()];
  await owner.draft(await lab.file(1000, "issue-1.txt"));
  await owner.page.getByLabel("Channel", { exact: true }).fill("The Weekly");
  await owner.publish();
  await follower.open(await owner.page.getByRole("textbox", { name: "Channel link" }).inputValue());
  await follower.page.getByLabel("Follow this channel").check();
  await follower.sees("issue-1.txt");

  await owner.go("Library");
  await owner.go("Revocation");
  // The page itself presses Pause the moment that it appears, so that the work cannot end first.
  await owner.page.evaluate(() => {
    const observer = new MutationObserver(() => {
      const pause = [...document.querySelectorAll("button")].find((button) => button.textContent === "Pause");
      if (pause) observer.disconnect();
      pause?.click();
    });
    observer.observe(document.body, { childList: true, subtree: true });
  });
  await owner.button("Prepare a certificate").click();
  await owner.sees("Paused");
  await owner.page.reload();
  await owner.button("Resume").click();
  const [download] = await Promise.all([
    owner.page.waitForEvent("download"),
    owner.button("Save certificate").click(),
  ]);
  expect(download.suggestedFilename()).toBe("The Weekly.revocation");
  const certificate = `${lab.folder()}/certificate`;
  await download.saveAs(certificate);

  await follower.go("Library");
  await follower.go("Revocation");
  const choose = (path) => follower.page.getByLabel("Certificate file").setInputFiles(path);
  await choose((await lab.file(5000)).path);
  await follower.sees("it is not 372 bytes long");
  await choose(certificate);
  await follower.sees("Revoke The Weekly?");
  await follower.button("Revoke for good").click();
  await follower.sees("The channel is revoked");

  await owner.sees("Its followers accept nothing more from it");
  await follower.open(`${relay.url}/#/library`);
  await expect(follower.page.getByRole("list", { name: "Following" })).toContainText("Revoked");
  await follower.go("Open");
  await follower.sees("This channel has been revoked");
  await expect(follower.page.getByLabel("Follow this channel")).toHaveCount(0);
  await follower.button("Unfollow").click();
  await expect(follower.button("Unfollow")).toHaveCount(0);
  await follower.sees("This channel has been revoked");
});
