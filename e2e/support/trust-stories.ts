/** The screenshots of revocation, vaults and comparisons. */
import { askToCompare, downloaded, enter, friendsCalled, prepareToAgree, propose } from "./circle.ts";
import { toFriends } from "./friends.ts";

export function trustStories(lab, album) {
  return {
    async revoking() {
      const relay = await lab.relay("--revocation-difficulty", "6");
      const owner = await lab.person(relay.url);
      await owner.draft(await lab.file(1000, "Issue 1.txt"));
      await owner.page.getByLabel("Channel", { exact: true }).fill("The Weekly");
      await owner.publish();
      const link = await owner.page.getByRole("textbox", { name: "Channel link" }).inputValue();
      const follower = await lab.person(link);
      await follower.page.getByLabel("Follow this channel").check();
      await follower.sees("Issue 1.txt");
      await owner.go("Library");
      await owner.go("Revocation");
      await owner.sees("No certificate yet");
      await album.add(owner, "unprepared");
      await owner.button("Prepare a certificate").click();
      await owner.button("Pause").click();
      await owner.sees("Paused");
      await album.add(owner, "paused");
      await owner.button("Resume").click();
      await owner.sees("The certificate is ready");
      await album.add(owner, "ready");
      await owner.button("Revoke now").click();
      await owner.sees("Revoke The Weekly?");
      await album.add(owner, "confirming");
      await owner.button("Revoke for good").click();
      await owner.sees("Its followers accept nothing more");
      await album.add(owner, "revoked");
      await follower.sees("This channel has been revoked");
      await album.add(follower, "a follower");
    },

    async vaults() {
      const everyone = await friendsCalled(lab, await lab.relay(), "Ada", "Bo", "Cy");
      const [ada, bo, cy] = everyone;
      const sealed = `${lab.folder()}/will.pdf.sealed`;
      await Promise.all([ada, cy].map((person) => enter(person, "Vaults")));
      await toFriends(bo);
      await propose(ada, "Family", ["Bo", "Cy"]);
      await album.add(ada, "proposing");
      await ada.button("Invite them").click();
      await bo.sees("waiting for your answer");
      await album.add(bo, "friends");
      await enter(bo, "Vaults");
      await bo.sees("Ada invites you");
      await album.add(bo, "invited");
      await bo.button("Join").click();
      await bo.sees("Waiting for Cy");
      await album.add(bo, "making");
      await cy.button("Join").click();
      await ada.page.getByLabel("Vault key").waitFor();
      await ada.page.getByLabel("File to seal").setInputFiles((await lab.file(9000, "will.pdf")).path);
      await ada.page.getByLabel("Label", { exact: true }).fill("Grandmother’s will");
      await downloaded(ada, "Seal", sealed);
      await bo.page.getByLabel("Sealed file", { exact: true }).setInputFiles(sealed);
      await ada.sees("Bo asks to open");
      await album.add(ada, "asked");
      await ada.button("Refuse").click();
      await cy.button("Approve").click();
      await bo.sees("Cy approved");
      await album.add(bo, "approved");
    },

    async comparing() {
      const [ada, bo] = await friendsCalled(lab, await lab.relay(), "Ada", "Bo");
      await Promise.all([ada, bo].map((person) => enter(person, "Compare interests")));
      await ada.sees("Your keywords");
      await album.add(ada, "asking");
      await askToCompare(ada, "Bo", "jazz, 3\nmaps, 2\nherons");
      await ada.sees("Waiting for Bo");
      await album.add(ada, "waiting");
      const agree = await prepareToAgree(bo, "jazz, 2\nherons, 2\ngolf");
      await album.add(bo, "consent");
      await agree.click();
      await ada.sees("100% is");
      await album.add(ada, "score");
      await album.add(bo, "answered");
      await askToCompare(ada, "Bo", "jazz");
      await bo.button("No, thanks").click();
      await ada.sees("your friend said no");
      await album.add(ada, "refused");
    },
  };
}
