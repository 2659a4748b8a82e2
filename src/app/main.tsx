import { render } from "preact";
import { createWorkerCodec } from "./codec.ts";
import { followArrivals } from "./install/arrivals.ts";
import { keepInstallPrompt } from "./install/offer.ts";
import { followVersions } from "./install/update.ts";
import { Message } from "./parts/message.tsx";
import { SCREENS } from "./screens/screens.ts";
import { App } from "./shell/app.tsx";
import { Frame } from "./shell/frame.tsx";
import { connect } from "./state/peer.ts";
import { openWorkerStore } from "./store.ts";
import { findObstacle } from "./support.ts";

const root = document.getElementById("app") ?? document.body;
const obstacle = findObstacle();
// What the page says to a browser that does not get this far.
root.replaceChildren();

if (obstacle) {
  render(
    <Frame>
      <Message {...obstacle} />
    </Frame>,
    root,
  );
} else {
  followArrivals();
  keepInstallPrompt();
  render(<App />, root);
  // The peer is most of the code. Neither the page nor the workers should wait for it.
  void connect(async (locks) => {
    const workers = { codec: createWorkerCodec(), opening: openWorkerStore("veldt") };
    workers.opening.catch(() => undefined);
    return (await import("./start.ts")).startPeer(locks, workers);
  });
  // The page works without a service worker. Save tries again, and reports a failure to someone who has a use for it.
  // Nothing then caches the screens, and Network is needed most when the relay is away.
  followVersions().catch(() => Promise.allSettled(Object.values(SCREENS).map(({ load }) => load())));
}
