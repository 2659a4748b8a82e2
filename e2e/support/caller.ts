/** Runs in a browser: the app's network without its page, so that a test can place calls one by one. */
import { browserPlatform } from "../../src/app/platform.ts";
import { systemClock } from "../../src/async/clock.ts";
import { Network } from "../../src/net/network.ts";

const ECHO = { id: "/test/echo", maxMessageBytes: 16, maxUnreadBytes: 1024 };
const { signal } = new AbortController();
let network;

globalThis.caller = {
  /** Resolves with this peer's id once it can be called. */
  async start() {
    network = await Network.start({ relay: location.origin, platform: browserPlatform, clock: systemClock });
    await network.links.handle(ECHO, async (channel) => {
      for (;;) await channel.write(await channel.read());
    });
    await network.circuits.reserved.until(() => network.circuits.reachableAt().length > 0, signal);
    return network.links.self;
  },

  /** Calls `peer`, has it echo `number`, and hangs up. */
  async call(peer, number) {
    await network.circuits.call(await network.homeRelay(signal), peer, AbortSignal.timeout(20_000));
    const link = network.links.to(peer);
    const [echo] = await (await link.open(ECHO, signal)).call(Uint8Array.of(number));
    link.close(new Error("the call is over"));
    return { transport: link.transport, echo };
  },
};
