import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { DownloadView, FileInfo } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { text } from "../text.ts";
import { formatOf, isPdf, type Format } from "./formats.ts";
import { mediaUrl, readBlob } from "./source.ts";

const EXCERPT_BYTES = 64_000;

/** `content` is the text itself, or the address of anything else. */
type Showing = { phase: "loading" } | { phase: "shown"; content: string } | { phase: "failed" };

/** A stranger's file reaches no decoder until the person asks to see it. */
export function Preview({ download: { id, file, contents, state } }: { download: DownloadView }) {
  const open = useSignal(false);
  const format = file && !contents && formatOf(file);
  const readable = ["fetching", "paused", "complete"].includes(state.phase);
  if (file && isPdf(file) && state.phase === "complete") return <p class="preview hint">{text.play.pdf}</p>;
  if (!format || !(readable || (open.value && state.phase === "locating"))) return null;

  const words = text.play;
  const plays = format.kind === "video" || format.kind === "audio";
  const [show, hide] = plays ? [words.play, words.closePlayer] : [words.preview, words.closePreview];
  return (
    <div class="preview">
      <Button
        kind={open.value ? "quiet" : "secondary"}
        icon={open.value ? "close" : plays ? "play" : "file"}
        label={open.value ? hide : show}
        onClick={() => (open.value = !open.value)}
      />
      {open.value && <Content id={id} file={file} format={format} />}
    </div>
  );
}

/** `autoplay` would wait until the browser expects never to stall. If it refuses this, the controls still work. */
function start({ currentTarget }: { currentTarget: HTMLMediaElement }): void {
  currentTarget.play().catch(() => undefined);
}

function Content({ id, file, format }: { id: string; file: FileInfo; format: Format }) {
  const showing = useSignal<Showing>({ phase: "loading" });
  const fail = () => (showing.value = { phase: "failed" });

  useEffect(() => {
    const mounted = new AbortController();
    const loading =
      format.kind === "text"
        ? readBlob(id, 0, EXCERPT_BYTES, mounted.signal).then((blob) => blob.text())
        : mediaUrl(id, file.size, format, mounted.signal);
    loading.then((content) => (showing.value = { phase: "shown", content }), fail);
    return () => mounted.abort();
  }, [id]);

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
