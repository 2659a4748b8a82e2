import { useComputed } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";

/** A relay could name any scheme, and `javascript:` is one. */
const CONTACT = /^(mailto:|https:\/\/)([!-~]{1,200})$/;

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
      .then((response) => response.json() as Promise<{ contact?: unknown }>)
      .then(({ contact }) => setContact(typeof contact === "string" ? contact : undefined))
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
