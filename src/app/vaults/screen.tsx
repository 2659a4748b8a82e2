import { useRef } from "preact/hooks";
import { SEALED_EXTENSION } from "../../trust/vaults/sealed.ts";
import type { ChatView } from "../friends/api.ts";
import { Awake, Back } from "../friends/awake.tsx";
import { Page, Section } from "../parts/page.tsx";
import { useDroppedFile } from "../trust/drop.ts";
import type { CircleView } from "../trust/service.ts";
import { NewVault } from "./create.tsx";
import { OpenFile, SealFile } from "./files.tsx";
import { Requests } from "./requests.tsx";
import { words } from "./text.ts";
import { VaultCard } from "./vault-card.tsx";

export function VaultsScreen() {
  return (
    <Awake heading={words.heading} lead={words.lead}>
      {({ chat, circle }) => <Vaults chat={chat} circle={circle} />}
    </Awake>
  );
}

function Vaults({ chat, circle }: { chat: ChatView; circle: CircleView }) {
  const [toSeal, toOpen] = [useRef<HTMLInputElement>(null), useRef<HTMLInputElement>(null)];
  useDroppedFile(
    words.dropNow,
    ({ name }) => (name.endsWith(SEALED_EXTENSION) && toOpen.current) || toSeal.current,
  );
  return (
    <Page heading={words.heading} lead={words.lead}>
      <Back />
      <Requests {...circle} />
      <Section heading={words.yours}>
        <div class="stack close">
          {circle.vaults.map((vault) => (
            <VaultCard key={vault.id} vault={vault} />
          ))}
          <NewVault contacts={chat.contacts} first={circle.vaults.length === 0} />
        </div>
      </Section>
      {circle.vaults.some(({ state }) => state.phase === "ready") && (
        <Section heading={words.open}>
          <OpenFile {...circle} field={toOpen} />
        </Section>
      )}
      <Section heading={words.seal}>
        <SealFile vaults={circle.vaults} field={toSeal} />
      </Section>
    </Page>
  );
}
