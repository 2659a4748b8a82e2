import type { Problem } from "../../peer/api.ts";
import { Callout } from "../parts/callout.tsx";
import { text } from "../text.ts";
import { InviteForm } from "./balance.tsx";

/** For a file that is shared, but has no copy for want of vouchers. Nothing has gone wrong. */
export function NoCopy({ problem }: { problem: Problem }) {
  return (
    <div class="no-copy">
      <Callout tone="waiting" icon="clock" heading={text.share.keepOpen}>
        {text.share.directOnly} {text.problem(problem)}
      </Callout>
      <InviteForm />
    </div>
  );
}
