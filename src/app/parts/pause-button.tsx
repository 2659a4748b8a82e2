import { command } from "../state/peer.ts";
import { text } from "../text.ts";
import { Button } from "./button.tsx";

/** One button for both directions, so that it keeps the focus. */
export function PauseButton({ id, paused }: { id: string; paused: boolean }) {
  return (
    <Button
      label={paused ? text.actions.resume : text.actions.pause}
      icon={paused ? "play" : "pause"}
      onClick={() => command(paused ? "resume" : "pause", id)}
    />
  );
}
