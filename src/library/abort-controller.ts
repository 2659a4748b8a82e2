/**
 * The build puts this in place of the global `AbortController`, throughout Node's bundle. Every stream listens to its
 * owner's signal, and older Nodes warn of a leak at the eleventh. A library may not turn that off for its host.
 */
import { setMaxListeners } from "node:events";

class Unlimited extends globalThis.AbortController {
  constructor() {
    super();
    setMaxListeners(0, this.signal);
  }
}

export default parseInt(process.versions.node) < 24 ? Unlimited : globalThis.AbortController;
