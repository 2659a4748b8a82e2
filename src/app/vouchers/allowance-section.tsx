import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { Section } from "../parts/page.tsx";
import { showError } from "../state/notice.ts";
import { text } from "../text.ts";
import { Balance, InviteForm } from "./balance.tsx";
import { discardVouchers, useAllowance } from "./state.ts";
import { words } from "./text.ts";

/** Absent where the relay keeps copies for everyone. */
export function AllowanceSection() {
  const allowance = useAllowance();
  if (!allowance?.required) return null;
  const { wallet } = allowance;
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        {wallet ? (
          <Balance wallet={wallet} />
        ) : (
          <p>
            {words.uninvited} {words.uninvitedDetail}
          </p>
        )}
        {wallet?.disputed && (
          <>
            <Callout tone="bad" icon="alert" heading={words.disputed}>
              {text.problem({ code: "voucher-keys-differ" })}
            </Callout>
            <div class="actions">
              <Button label={words.discard} onClick={() => discardVouchers().catch(showError)} />
            </div>
          </>
        )}
        <div class="divided">
          <InviteForm label={wallet && words.addAnother} hint={wallet ? words.privacy : words.ask} />
        </div>
      </div>
    </Section>
  );
}
