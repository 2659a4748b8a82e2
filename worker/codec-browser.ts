import { serveCodec } from "./codec-serve.ts";
import { createCodec } from "./codec.ts";

serveCodec(createCodec());
