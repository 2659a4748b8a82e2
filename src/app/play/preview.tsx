import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { FileInfo } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { text } from "../text.ts";
import { formatOf, isPdf, type Format } from "./formats.ts";
import { mediaUrl, readBlob, type Subject } from "./source.ts";

const EXCERPT_BYTES = 64_000;

/** `content` is the text itself, or the address of anything else. */
type Showing = { phase: "loading" } | { phase: "shown"; content: string } | { phase: "failed" };

interface Props {
  subject: Subject;
  file: FileInfo;
  /** While the download looks for the file anew, what is open stays open, and nothing is offered. */
  locating?: boolean;
}

/** A stranger's file reaches no decoder until the person asks to see it. */
export function Preview({ subject, file, locating = false }: Props) {
  const open = useSignal(false);
  const format = formatOf(file);
  const words = text.play;
  if (locating && !open.value) return null;
  if (!format) return isPdf(file) ? <p class="no-preview hint">{words.pdf}</p> : null;

  const plays = format.kind === "video" || format.kind === "audio";
  const [show, hide] = plays ? [words.play, words.closePlayer] : [words.preview, words.closePreview];
  return (
    <div class={open.value ? "preview open" : "preview"}>
      <Button
        kind={open.value ? "quiet" : "secondary"}
        icon={open.value ? "close" : plays ? "play" : "file"}
        label={open.value ? hide : show}
        onClick={() => (open.value = !open.value)}
      />
      {open.value && <Content subject={subject} file={file} format={format} />}
    </div>
  );
}

/** `autoplay` would wait until the browser expects never to stall. If it refuses this, the controls still work. */
function start({ currentTarget }: { currentTarget: HTMLMediaElement }): void {
  currentTarget.play().catch(() => undefined);
}

function Content({ subject, file, format }: Props & { format: Format }) {
  const showing = useSignal<Showing>({ phase: "loading" });
  const fail = () => (showing.value = { phase: "failed" });

  useEffect(() => {
    const mounted = new AbortController();
    const loading =
      format.kind === "text"
        ? readBlob(subject, 0, EXCERPT_BYTES, mounted.signal).then((blob) => blob.text())
        : mediaUrl(subject, file.size, format, mounted.signal);
    loading.then((content) => (showing.value = { phase: "shown", content }), fail);
    return () => mounted.abort();
  }, [subject.id, subject.member]);

  const state = showing.value;
  if (state.phase !== "shown") {
    return (
      <p class="hint" role="status">
        {text.play[state.phase]}
      </p>
    );
  }

  const name = text.fileName(file.name);
  const player = {
    src: state.content,
    controls: true,
    "aria-label": name,
    onError: fail,
    onLoadedMetadata: start,
  };
  switch (format.kind) {
    case "video":
      return <video {...player} playsInline />;
    case "audio":
      return <audio {...player} />;
    case "image":
      return <img src={state.content} alt={name} onError={fail} />;
    case "text":
      return (
        <>
          <pre role="region" aria-label={name} tabIndex={0}>
            {state.content}
          </pre>
          {file.size > EXCERPT_BYTES && <p class="hint">{text.play.excerpt(EXCERPT_BYTES)}</p>}
        </>
      );
  }
}
