/** What reaches the app from outside its page: the share sheet, an opened file, a `web+gnunet:` link, a paste. */
import { signal } from "@preact/signals";
import { VeldtError } from "../../errors/error.ts";
import { bundle } from "../../files/source-file.ts";
import { MAX_DIRECTORY_BYTES } from "../../formats/directory.ts";
import type { Listing } from "../../peer/api.ts";
import { startDraft } from "../publish/draft.ts";
import { activeWorker } from "../save/worker.ts";
import { droppedSources } from "../send/folder-source.ts";
import { dropClaim } from "../shell/drop-target.tsx";
import { showError, showFailure } from "../state/notice.ts";
import { peer } from "../state/peer.ts";
import { goHome, place } from "../state/route.ts";
import { sendFiles } from "../state/shares.ts";
import { text } from "../text.ts";
import { PARCEL_FRAGMENT, type Parcel, type ShellMessage } from "./protocol.ts";

const HANDLED_LINK = /^#web(\+|%2B)(?=gnunet(:|%3A))/i;
/** What a link looks like. Whether it is sound is for the screen that opens it to say. */
const LINK = /gnunet:\/\/fs\/\S+|(?<=https?:\/\/[^\s#]{1,2000}#)1[0-9a-z]{56}/i;
const MAX_LINK_TEXT = 8192;

export type Arrival =
  /** Any site can post to the share target, so nothing is sent until the person says so. */
  { kind: "files"; files: File[] } | { kind: "directory"; name: string; listings: Listing[] };

/** The latest, which the home screen shows. */
export const arrival = signal<Arrival>();

const system = globalThis as {
  launchQueue?: { setConsumer(consume: (launch: { files: FileSystemFileHandle[] }) => void): void };
};

/** Listens for as long as the page lives. It must be called before the address is first read. */
export function followArrivals(): void {
  readAddress();
  addEventListener("hashchange", readAddress);
  addEventListener("paste", (event) => void takePaste(event).catch(showError));
  system.launchQueue?.setConsumer(
    ({ files: [handle] }) => void handle?.getFile().then(list).catch(showError),
  );
}

function readAddress(): void {
  const { hash, pathname, search } = location;
  if (HANDLED_LINK.test(hash)) {
    // Unlike `decodeURIComponent`, this does not throw on a stray percent sign.
    const uri = new URLSearchParams(`uri=${hash.replace(HANDLED_LINK, "")}`).get("uri") ?? "";
    history.replaceState(null, "", `#${uri.replace(/^gnunet:\/*/i, "gnunet://")}`);
  } else if (hash.startsWith(PARCEL_FRAGMENT)) {
    history.replaceState(null, "", pathname + search);
    collect(hash.slice(PARCEL_FRAGMENT.length)).catch(showError);
  }
}

async function collect(token: string): Promise<void> {
  const worker = await activeWorker();
  const { port1: port, port2: workerPort } = new MessageChannel();
  const parcel = await new Promise<Parcel | null>((resolve) => {
    port.onmessage = ({ data }: MessageEvent<Parcel | null>) => resolve(data);
    worker.postMessage({ kind: "collect", token } satisfies ShellMessage, [workerPort]);
  });
  port.close();
  if (parcel?.files.length) show({ kind: "files", files: parcel.files });
  else if (parcel?.text) takeText(parcel.text);
  else showFailure(text.install.nothingShared);
}

async function takePaste(event: ClipboardEvent): Promise<void> {
  const { clipboardData: data, target } = event;
  if (!data) return;
  const { screen } = place.value;
  if (data.files.length > 0) {
    event.preventDefault();
    const sources = await droppedSources(data);
    if (dropClaim.value?.pasted) await dropClaim.value.take(sources);
    else if (screen !== "publish") await sendFiles(sources);
    else if (sources.length > 0) await startDraft(bundle(sources));
  } else if (screen === "home" && !(target instanceof Element && target.matches(":read-write"))) {
    takeText(data.getData("text/plain"));
  }
}

/** A link is opened, and any other text is offered as a file. */
function takeText(content: string): void {
  const link = content.length <= MAX_LINK_TEXT && LINK.exec(content)?.[0];
  if (link) location.hash = link;
  else if (content.trim())
    show({ kind: "files", files: [new File([content], text.install.textFileName, { type: "text/plain" })] });
}

async function list(file: File): Promise<void> {
  if (file.size > MAX_DIRECTORY_BYTES) throw new VeldtError({ code: "folder-over-limit", limit: "listing" });
  const listings = await (await peer()).listDirectory(new Uint8Array(await file.arrayBuffer()));
  show({ kind: "directory", name: file.name, listings });
}

function show(latest: Arrival): void {
  goHome("pushState");
  arrival.value = latest;
}
