import { keepChoice } from "../state/keep.ts";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";
import { useAllowance } from "./state.ts";
import { words } from "./text.ts";

/** What choosing a copy will come to, said before a file is chosen. */
export function KeepHint() {
  const { required, wallet } = useAllowance() ?? {};
  if (keepChoice.value === "none") return <>{text.home.directHint}</>;
  if (!required) return <>{text.home.keepHint}</>;
  if (wallet) {
    return (
      <>
        {wallet.left > 0 ? text.home.keepHint : text.home.directHint} {words.brief(wallet.left)}
      </>
    );
  }
  return (
    <>
      {words.uninvited} {words.uninvitedDetail} <a href={FRAGMENTS.settings}>{words.add}</a>
    </>
  );
}
