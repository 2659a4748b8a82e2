/** The screenshots of Friends. */
import { add, attach, entryOf, say, setName, shown, talkTo, toFriends, toProfile } from "./friends.ts";

export function friendsStories(lab, album) {
  return {
    async chatting() {
      const relay = await lab.relay();
      const [ada, bo] = [await lab.person(relay.url), await lab.person(relay.url)];
      await setName(bo, "Bo");
      await toProfile(ada);
      await album.add(ada, "profile");
      await setName(ada, "Ada");
      const id = await shown(ada, "My ID");
      await album.add(ada, "alone");
      await add(bo, id, "We met at the bird count");
      await ada.sees("We met at the bird count");
      await album.add(ada, "asked");
      await ada.button("Accept").click();
      await talkTo(ada);
      await say(ada, "Did you get the recording of the bittern? I have been trying since October.");
      await say(bo, "At dawn, from the north shore.");
      await attach(bo, await lab.file(2_600_000, "Bittern.wav"));
      await entryOf(ada, "Bittern.wav").waitFor();
      await album.add(ada, "offered");
      await album.add(bo, "offering");
      await toFriends(ada);
      await say(bo, "Are you there?");
      await ada.sees("Are you there?");
      await album.add(ada, "unread");
    },
  };
}
