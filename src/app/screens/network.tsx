import { Check } from "../network/check.tsx";
import { Connections } from "../network/connections.tsx";
import { DhtPanel } from "../network/dht-panel.tsx";
import { MapSection } from "../network/map.tsx";
import { Relays } from "../network/relays.tsx";
import { ThisDevice } from "../network/this-device.tsx";
import { Page } from "../parts/page.tsx";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";

export function Network() {
  const view = snapshot.value?.network;
  return (
    <Page heading={text.network.heading} lead={text.network.lead}>
      {view && (
        <>
          <Connections {...view} />
          <Relays {...view} />
          <Check />
          <MapSection {...view} />
          <ThisDevice {...view} />
          <DhtPanel />
        </>
      )}
    </Page>
  );
}
