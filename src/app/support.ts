import { text } from "./text.ts";

export interface Obstacle {
  heading: string;
  detail: string;
}

/** Why Veldt cannot run here, if it cannot. It does run without WebRTC, by way of the relay. */
export function findObstacle(): Obstacle | undefined {
  if (!isSecureContext) return { heading: text.startup.insecure, detail: text.startup.insecureDetail };

  const features = {
    IndexedDB: "indexedDB" in window,
    WebAssembly: "WebAssembly" in window,
    "Web Crypto": "subtle" in crypto,
    "Web Locks": "locks" in navigator,
    "Web Workers": "Worker" in window,
    "ECMAScript 2024": "withResolvers" in Promise,
  };
  const missing = Object.entries(features).flatMap(([name, present]) => (present ? [] : [name]));
  if (missing.length === 0) return undefined;
  return { heading: text.startup.unsupported, detail: text.startup.unsupportedDetail(missing) };
}
