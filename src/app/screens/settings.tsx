import { AnonymitySection } from "../anonymity/level.tsx";
import { InstallSection } from "../install/install-section.tsx";
import { Relays } from "../network/relays.tsx";
import { Page } from "../parts/page.tsx";
import { Backup } from "../settings/backup.tsx";
import { Bandwidth } from "../settings/bandwidth.tsx";
import { Storage } from "../settings/storage.tsx";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";
import { AllowanceSection } from "../vouchers/allowance-section.tsx";

export function Settings() {
  const view = snapshot.value;
  return (
    <Page heading={text.settings.heading} lead={text.settings.lead}>
      {view && (
        <>
          <AllowanceSection />
          <Storage snapshot={view} />
          <Bandwidth limits={view.limits} />
          <AnonymitySection />
          <Relays {...view.network} />
          <Backup />
          <InstallSection />
        </>
      )}
    </Page>
  );
}
