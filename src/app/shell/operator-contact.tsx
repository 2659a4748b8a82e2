import { useComputed } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";

/** A relay could name any scheme, and `javascript:` is one. */
const CONTACT = /^(mailto:|https:\/\/)([!-~]{1,200})$/;
const MAX_ABOUT_BYTES = 64 * 1024;

function readAbout({ body }: Response): Promise<{ version?: unknown; contact?: unknown }> {
  let size = 0;
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if ((size += chunk.length) > MAX_ABOUT_BYTES) throw new RangeError("its answer is too large");
      controller.enqueue(chunk);
    },
  });
  return new Response(body?.pipeThrough(bounded)).json();
}

/** Whom to tell about a file that should not be here, if the relay's operator has said. */
export function OperatorContact() {
  const relay = useComputed(() => {
    const network = snapshot.value?.network;
    return network?.relay.phase === "connected" ? network.relayUrl : undefined;
  }).value;
  const [contact, setContact] = useState<string>();

  useEffect(() => {
    if (relay === undefined) return undefined;
    const stale = new AbortController();
    fetch(new URL("about", relay), { credentials: "omit", redirect: "error", signal: stale.signal })
      .then(readAbout)
      .then(({ version, contact }) =>
        setContact(version === 1 && typeof contact === "string" ? contact : undefined),
      )
      .catch(() => stale.signal.aborted || setContact(undefined));
    return () => stale.abort();
  }, [relay]);

  const [href, , address] = CONTACT.exec(contact ?? "") ?? [];
  if (href === undefined) return null;
  return (
    <p class="operator-contact">
      {text.operatorContact}{" "}
      <a href={href} target="_blank" rel="noreferrer">
        {address?.replace(/\/$/, "")}
      </a>
    </p>
  );
}
