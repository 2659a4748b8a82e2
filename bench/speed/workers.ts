/** The page's pool of workers by itself, built as the app is, and fed as a share and a save feed it. */
import { build } from "vite";
import { assemblyScript } from "../../scripts/vite/assemblyscript.ts";
import { arrive, atRest, rate } from "./browsers.ts";
import { serveSite } from "./peers/site.ts";

let built;

async function buildScripts() {
  const { output } = await build({
    configFile: false,
    logLevel: "error",
    worker: { format: "es", plugins: () => [assemblyScript()] },
    build: {
      write: false,
      rolldownOptions: { input: "bench/speed/workers.page.ts", output: { entryFileNames: "page.js" } },
    },
  });
  return Object.fromEntries(output.map(({ fileName, code, source }) => [`/${fileName}`, code ?? source]));
}

export function browserCodec(size) {
  const run = async (lab) => {
    const { url } = await serveSite(lab, "127.0.0.1", await (built ??= buildScripts()));
    const [file, person] = [await lab.file(size), await arrive(lab, url)];
    await person.page.goto(url);
    await person.page.addScriptTag({ url: "/page.js", type: "module" });
    await person.page.getByLabel("File").setInputFiles(file.path);
    await atRest(person);
    const { encoding, decoding } = await person.page.evaluate(() => globalThis.encodeAndDecode());
    return { encoding: rate(size, 0, encoding), decoding: rate(size, 0, decoding) };
  };
  return { name: "Veldt's workers", run };
}
