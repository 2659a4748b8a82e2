import { signal } from "@preact/signals";
import type { ComponentChildren, ComponentType } from "preact";
import { text } from "../text.ts";
import { Button } from "./button.tsx";
import { Message } from "./message.tsx";

type Loading<Props> = { phase: "absent" | "failed" } | { phase: "loaded"; View: ComponentType<Props> };

/** A component whose script is fetched when it is first shown. Until then, `placeholder` stands in for it. */
export function onDemand<Props extends object>(
  load: () => Promise<ComponentType<Props>>,
  placeholder: ComponentChildren = null,
): ComponentType<Props> {
  const loading = signal<Loading<Props>>({ phase: "absent" });
  let request: Promise<unknown> | undefined;

  return function OnDemand(props) {
    request ??= load().then(
      (View) => (loading.value = { phase: "loaded", View }),
      () => (loading.value = { phase: "failed" }),
    );
    const state = loading.value;
    if (state.phase === "loaded") return <state.View {...props} />;
    if (state.phase === "absent") return placeholder;
    // A browser remembers that a script failed to load for as long as the page lives.
    return (
      <Message heading={text.startup.partMissing} detail={text.startup.partMissingDetail}>
        <Button kind="primary" label={text.actions.reload} onClick={() => location.reload()} />
      </Message>
    );
  };
}
