// Runs one command as the tests are run, in a network of its own: `npm run isolated -- playwright test send`.
import { prepare } from "./machine.js";

const { runIsolated } = await prepare();
process.exit((await runIsolated(process.argv.slice(2))) ? 0 : 1);
