import { expose } from "comlink";
import { createCodec } from "../../worker/codec.ts";
import { vectorChecks } from "./vector-checks.ts";

const codec = createCodec();
expose(async (index: number) => vectorChecks[index].run(await codec));
