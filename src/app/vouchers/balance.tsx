import type { Allowance } from "../../peer/api.ts";
import { PasteForm } from "../parts/paste-form.tsx";
import { acceptInvite } from "./state.ts";
import { words } from "./text.ts";
import "./vouchers.css";

export function Balance({ wallet }: { wallet: NonNullable<Allowance["wallet"]> }) {
  const { left, total, unit, ended, until } = wallet;
  return (
    <div class="meter balance">
      <div class="meter-line">
        <strong>{words.left(left, total)}</strong>
      </div>
      <progress aria-label={words.heading} max={total} value={left} />
      <p class="hint">
        {words.how(unit)} {ended ? words.ended[ended] : until && words.until(until)}
      </p>
    </div>
  );
}

export function InviteForm({ label = words.add, hint }: { label?: string; hint?: string }) {
  return (
    <div class="invite-form">
      <PasteForm
        label={label}
        placeholder={words.placeholder}
        action={words.use}
        hint={hint}
        submit={acceptInvite}
      />
    </div>
  );
}
