import type { Endpoint } from "comlink";
import { serveCodec } from "./codec-serve.ts";
import { createCodec } from "./codec.ts";

serveCodec(createCodec(), self as Endpoint);
