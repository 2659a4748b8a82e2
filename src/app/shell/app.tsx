import { useSignalEffect } from "@preact/signals";
import { useEffect, useLayoutEffect } from "preact/hooks";
import { DeclinedRelayBanner } from "../anonymity/lazy.tsx";
import { UpdateBanner } from "../install/update-banner.tsx";
import { Button } from "../parts/button.tsx";
import { Message } from "../parts/message.tsx";
import { onDemand } from "../parts/on-demand.tsx";
import { Receive } from "../screens/receive.tsx";
import { SCREEN_NAMES, SCREENS, type View } from "../screens/screens.ts";
import { seekPersistence } from "../settings/persistence.ts";
import { followConnectivity, stayAwake, warnBeforeLeaving } from "../settings/presence.ts";
import { StoreBanner } from "../settings/room.tsx";
import { startupProblem } from "../state/peer.ts";
import { followAddress, type Place, place } from "../state/route.ts";
import { text } from "../text.ts";
import { DropTarget } from "./drop-target.tsx";
import { Frame } from "./frame.tsx";
import { Navigation } from "./navigation.tsx";
import { NoticeBar } from "./notice-bar.tsx";
import { OperatorContact } from "./operator-contact.tsx";
import { RelayBanner } from "./relay-banner.tsx";
import { title } from "./title.ts";

const VIEWS = new Map<string, View>(SCREEN_NAMES.map((name) => [name, onDemand(SCREENS[name].load)]));

export function App() {
  useLayoutEffect(followAddress, []);
  useEffect(followConnectivity, []);
  useEffect(stayAwake, []);
  useEffect(warnBeforeLeaving, []);
  useEffect(seekPersistence, []);
  useSignalEffect(() => {
    document.title = title.value;
  });

  if (startupProblem.value) {
    return (
      <Frame>
        <Message heading={text.startup.failed} detail={text.problem(startupProblem.value)}>
          <Button kind="primary" label={text.actions.reload} onClick={() => location.reload()} />
          {location.search && <a href={location.pathname + location.hash}>{text.startup.withoutRelay}</a>}
        </Message>
      </Frame>
    );
  }

  return (
    <Frame navigation={<Navigation />}>
      <NoticeBar />
      <StoreBanner />
      <UpdateBanner />
      <DeclinedRelayBanner />
      {place.value.screen !== "network" && <RelayBanner />}
      <Screen {...place.value} />
      <OperatorContact />
      <DropTarget />
    </Frame>
  );
}

function Screen({ screen, link }: Place) {
  const Shown = VIEWS.get(screen) ?? Receive;
  return <Shown key={link} link={link} />;
}
