import { Callout } from "../parts/callout.tsx";
import { words } from "./text.ts";

export function RevokedNotice() {
  return (
    <div role="alert">
      <Callout tone="bad" icon="alert" heading={words.notice}>
        {words.noticeDetail}
      </Callout>
    </div>
  );
}
