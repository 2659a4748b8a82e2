import { valuesOf } from "../../async/pipeline.ts";
import type { PeerApi, Selection } from "../../peer/api.ts";
import { Preview } from "../play/preview.tsx";
import { useAnswer } from "./answer.ts";

/** Offers to show the one fetched file that `selection` holds. */
export function MemberPreview({ id, selection }: { id: string; selection: Selection }) {
  const found = useAnswer((api) => fileIn(api, id, selection), [id, selection]);
  return found ? <Preview key={found.subject.member} {...found} /> : null;
}

async function fileIn(api: PeerApi, id: string, selection: Selection) {
  for await (const member of valuesOf(api.readFolder(id, selection))) {
    if (member.kind === "folder") continue;
    const { path, size, content } = member;
    if (content instanceof ReadableStream) await content.cancel();
    return { subject: { id, member: selection[0]?.[0] }, file: { name: path.at(-1) ?? "", size, type: "" } };
  }
  return undefined;
}
