import { Slots } from "../async/slots.ts";
import { Throttle } from "../async/throttle.ts";

/** How much of each kind of work a peer does at once. The rest waits its turn. */
export class Jobs {
  /** One file already keeps the workers busy; a second lets a small one pass a large one. */
  readonly encoding = new Slots(2);
  /** A download takes its slot only while someone offers the whole file, so those without a source hold up nobody. */
  readonly downloading = new Slots(4);
  readonly probing = new Slots(6);
  /** Bytes of blocks, to recipients and relays alike. */
  readonly sending = new Throttle();
  readonly receiving = new Throttle();
}
