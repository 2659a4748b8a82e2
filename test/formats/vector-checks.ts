import { directoryChecks } from "./directory-checks.ts";
import { blockChecks, primitiveChecks } from "./ecrs-checks.ts";
import { namingChecks, ublockChecks } from "./ublock-checks.ts";

export const codecChecks = [...blockChecks, ...ublockChecks];
export const vectorChecks = [...codecChecks, ...primitiveChecks, ...namingChecks, ...directoryChecks];
