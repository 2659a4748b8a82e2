import type { RelayService } from "../../relay/service.ts";
import { toxService } from "../../relay/tox/service.ts";
import type { CommonOptions } from "../arguments.ts";
import { result } from "../terminal.ts";
import type { Config } from "./settings.ts";

export function toxNode({ tox, toxNode, toxMotd }: Config, options: CommonOptions): RelayService {
  const listening = (node: string) => result(options, `Tox node ${node}`, { toxNode: node });
  return toxService({ port: tox, nodes: toxNode, motd: toxMotd, listening });
}
