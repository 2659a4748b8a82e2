import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Message } from "../parts/message.tsx";
import { goHome } from "../state/route.ts";
import { text } from "../text.ts";
import { Balance } from "./balance.tsx";
import { acceptInvite, allowance } from "./state.ts";
import { words } from "./text.ts";

type State = { phase: "accepting" | "accepted" } | { phase: "failed"; problem: Problem };

export function InviteScreen({ link }: { link: string }) {
  const state = useSignal<State>({ phase: "accepting" });
  const accept = () => {
    state.value = { phase: "accepting" };
    acceptInvite(link).then(
      () => (state.value = { phase: "accepted" }),
      (error: unknown) => (state.value = { phase: "failed", problem: problemOf(error) }),
    );
  };
  useEffect(accept, [link]);
  // Replacing the address keeps the invite out of the way of the back button.
  const leave = () => goHome("replaceState");

  switch (state.value.phase) {
    case "accepting":
      return (
        <Message heading={words.accepting} news="pending">
          <div class="sweep" />
        </Message>
      );
    case "failed": {
      const { problem } = state.value;
      const final = problem.code === "invite-refused" || problem.code.startsWith("link-");
      return (
        <Message heading={words.refused} detail={text.problem(problem)}>
          {!final && <Button kind="primary" label={text.actions.retry} onClick={accept} />}
          <Button label={words.send} onClick={leave} />
        </Message>
      );
    }
    case "accepted": {
      const { required, wallet } = allowance.value ?? {};
      return (
        <Message heading={words.accepted} news="good" detail={required ? words.acceptedDetail : words.open}>
          {required && wallet && (
            <div class="card panel">
              <Balance wallet={wallet} />
            </div>
          )}
          <Button kind="primary" label={words.send} onClick={leave} />
        </Message>
      );
    }
  }
}
