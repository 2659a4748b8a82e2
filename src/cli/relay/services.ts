import type { RelayService } from "../../relay/service.ts";
import type { CommonOptions } from "../arguments.ts";
import type { Config } from "./settings.ts";

/** Resolves with nothing if the configuration does not ask for the service. Load its code with `import()`. */
type Choice = (config: Config, options: CommonOptions) => Promise<RelayService | undefined>;

/** The optional services, in the order in which they start. */
const SERVICES: Choice[] = [
  async (config) => (await import("./revocation.ts")).revocationService(config.revocationDifficulty),
  async (config) =>
    config.gnunet === undefined ? undefined : (await import("./gnunet.ts")).bridgeTo(config.gnunet, config),
  // Friends needs no flag.
  async (config, options) => (await import("./tox.ts")).toxNode(config, options),
];

export async function chooseServices(config: Config, options: CommonOptions): Promise<RelayService[]> {
  const services = await Promise.all(SERVICES.map((choose) => choose(config, options)));
  return services.filter((service) => service !== undefined);
}
