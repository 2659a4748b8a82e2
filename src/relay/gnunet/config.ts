/**
 * GNUnet's configuration, as far as it says where a peer's sockets are. As in GNUnet, the installation's defaults come
 * first, a later value replaces an earlier one, and the names of sections and options have no case.
 */
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { basename, delimiter, dirname, isAbsolute, join } from "node:path";
import { toBase32 } from "../../bytes/base32.ts";
import { malformed, reasonOf, VeldtError } from "../../errors/error.ts";
import { decodeText } from "../../formats/metadata-conf.ts";

/** The size of `sun_path`. GNUnet replaces the end of a path that does not fit with so many characters of its hash. */
const SOCKET_PATH_SIZE = process.platform === "linux" ? 108 : 104;
const PATH_HASH_LENGTH = 16;
const MAX_FILE_BYTES = 1024 * 1024;

/** For a relay that cannot see GNUnet's installation, as in a container. */
const USUAL_DEFAULTS = {
  "paths/gnunet_home": "${GNUNET_TEST_HOME:-${HOME}}",
  "paths/gnunet_runtime_dir": "${TMPDIR:-${TMP:-/tmp}}/gnunet-system-runtime/",
  "paths/gnunet_user_runtime_dir": "${TMPDIR:-${TMP:-/tmp}}/gnunet-${USERHOME:-${USER:-user}}-runtime/",
  "fs/unixpath": "$GNUNET_USER_RUNTIME_DIR/gnunet-service-fs.sock",
  "datastore/unixpath": "$GNUNET_RUNTIME_DIR/gnunet-service-datastore.sock",
};

export interface Sockets {
  fs: string;
  datastore: string;
}

/** By section and option, in lower case. */
type Values = Map<string, string>;

export async function findSockets(path: string, env: NodeJS.ProcessEnv): Promise<Sockets> {
  const defaults = await defaultsFolder(env);
  const values: Values = new Map(defaults ? [] : Object.entries(USUAL_DEFAULTS));
  for (const file of defaults ? await matching(join(defaults, "*.conf")) : []) await load(file, values, []);
  await load(absolute(path, env), values, []);

  const socketOf = (service: keyof Sockets) => {
    const fault = (reason: string) => invalid(`in ${path}, the UNIXPATH of [${service}] ${reason}`);
    const written = values.get(`${service}/unixpath`);
    if (!written) throw fault("is empty, and Veldt reaches GNUnet only through its UNIX sockets");
    return shorten(absolute(expand(written, { values, env, fault }, []), env));
  };
  return { fs: socketOf("fs"), datastore: socketOf("datastore") };
}

function invalid(reason: string): VeldtError {
  return malformed("GNUnet configuration", reason);
}

function unreadable(name: string, cause: unknown): VeldtError {
  return new VeldtError({ code: "file-unreadable", name, reason: reasonOf(cause) }, { cause });
}

async function defaultsFolder(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  if (env.GNUNET_BASE_CONFIG) return [absolute(env.GNUNET_BASE_CONFIG, env)].find(existsSync);
  const programs = (env.PATH ?? "").split(delimiter).map((folder) => join(folder, "gnunet-arm"));
  const installed = await Promise.all(programs.filter(existsSync).map((program) => realpath(program)));
  // GNUNET_PREFIX names the folder of the libraries.
  return [...(env.GNUNET_PREFIX ? [env.GNUNET_PREFIX] : []), ...installed.map(dirname)]
    .map((folder) => join(folder, "../share/gnunet/config.d"))
    .find(existsSync);
}

/** Only the last part of `pattern` may hold `*` and `?`. */
async function matching(pattern: string): Promise<string[]> {
  const folder = dirname(pattern);
  const source = basename(pattern)
    .replace(/[.+^${}()|[\]\\]/g, "\\$&")
    .replace(/[*?]/g, (wildcard) => (wildcard === "*" ? ".*" : "."));
  const names = await readdir(folder).catch((cause: unknown) => {
    throw unreadable(folder, cause);
  });
  return names
    .filter((name) => new RegExp(`^${source}$`, "s").test(name))
    .sort()
    .map((name) => join(folder, name));
}

async function read(path: string): Promise<{ real: string; text: string }> {
  try {
    const kind = await stat(path);
    if (!kind.isFile()) throw new Error("it is not a file");
    if (kind.size > MAX_FILE_BYTES) throw new Error("it is too large for a configuration");
    return { real: await realpath(path), text: decodeText(await readFile(path)) };
  } catch (cause) {
    throw unreadable(path, cause);
  }
}

/** `parents` are the files that this one is being inlined into. */
async function load(path: string, values: Values, parents: string[]): Promise<void> {
  const { real, text } = await read(path);
  if (parents.includes(real)) throw invalid(`${path} inlines itself`);
  let section: string | undefined;
  for (const [index, raw] of text.split(/\r\n|\r|\n/).entries()) {
    const line = raw.replaceAll("\t", " ").trim();
    const fault = (reason: string) => invalid(`line ${index + 1} of ${path} ${reason}`);
    const equals = line.indexOf("=");
    if (/^([#%]|$)/.test(line)) continue;
    if (line.startsWith("@")) await inline(line, values, [real, ...parents], fault);
    else if (/^\[.*\]$/.test(line)) section = line.slice(1, -1);
    else if (equals < 1) throw fault("is neither [a section] nor OPTION = value");
    else if (section === undefined) throw fault("comes before the first [section]");
    else {
      const value = line.slice(equals + 1).trim();
      values.set(`${section}/${line.slice(0, equals).trim()}`.toLowerCase(), value.replace(/^"(.*)"$/, "$1"));
    }
  }
}

async function inline(
  line: string,
  values: Values,
  parents: [string, ...string[]],
  fault: (reason: string) => Error,
): Promise<void> {
  const [, directive = "", argument = ""] = /^@([^@]*)@\s*(.+)$/.exec(line) ?? [];
  const beside = (path: string) => (isAbsolute(path) ? path : join(dirname(parents[0]), path));
  switch (directive.toUpperCase()) {
    case "INLINE":
      return load(beside(argument), values, parents);
    case "INLINE-MATCHING":
      for (const path of await matching(beside(argument))) await load(path, values, parents);
      return;
    case "INLINE-SECRET": {
      const [, section, path] = /^(\S+)\s+(.+)$/.exec(argument) ?? [];
      if (!section || !path) throw fault("needs a section and a file");
      const secret: Values = new Map();
      // Such a file is there to be kept from some of those who read the rest.
      await load(beside(path), secret, parents).catch((error: unknown) => {
        if (!(error instanceof VeldtError && error.problem.code === "file-unreadable")) throw error;
      });
      for (const [name, value] of secret)
        if (name.startsWith(`${section.toLowerCase()}/`)) values.set(name, value);
      return;
    }
    default:
      throw fault("is none of @INLINE@, @INLINE-MATCHING@ and @INLINE-SECRET@ with a file");
  }
}

interface Scope {
  values: Values;
  env: NodeJS.ProcessEnv;
  fault: (reason: string) => Error;
}

/** `$NAME`, `${NAME}` and `${NAME:-default}`, from [PATHS] or else the environment. `open` are those being expanded. */
function expand(text: string, scope: Scope, open: string[]): string {
  const start = text.indexOf("$");
  if (start < 0) return text;
  const braced = text[start + 1] === "{";
  const end = braced ? afterBraces(text, start + 1) : start + text.slice(start).search(/[/\\ ]|$/);
  if (end === undefined) throw scope.fault(`has a brace that is not closed, in ${text}`);
  const [name = "", fallback] = braced
    ? text.slice(start + 2, end - 1).split(/:[-=]?(.*)/s)
    : [text.slice(start + 1, end)];

  const key = `paths/${name.toLowerCase()}`;
  if (open.includes(key)) throw scope.fault(`needs $${name}, which is defined by itself`);
  const known = scope.values.get(key) ?? scope.env[name];
  const value = known ?? fallback;
  if (value === undefined)
    throw scope.fault(`needs $${name}, which is set neither in [PATHS] nor in the relay's environment`);
  const expanded = expand(value, scope, known === undefined ? open : [...open, key]);
  return text.slice(0, start) + expanded + expand(text.slice(end), scope, open);
}

function afterBraces(text: string, from: number): number | undefined {
  for (let [index, depth] = [from, 0]; index < text.length; index++) {
    if (text[index] === "{") depth++;
    else if (text[index] === "}" && --depth === 0) return index + 1;
  }
  return undefined;
}

/** Slashes stay as they are, doubled or not: they count towards a socket's length, and so its name. */
function absolute(path: string, env: NodeJS.ProcessEnv): string {
  if (isAbsolute(path)) return path;
  const [base, rest] =
    path.startsWith("~") && env.HOME ? [env.HOME, path.replace(/^~\/?/, "")] : [process.cwd(), path];
  return base.endsWith("/") ? base + rest : `${base}/${rest}`;
}

function shorten(path: string): string {
  if (Buffer.byteLength(path) < SOCKET_PATH_SIZE) return path;
  let stem = path;
  while (Buffer.byteLength(stem) + PATH_HASH_LENGTH >= SOCKET_PATH_SIZE)
    stem = stem.slice(0, stem.lastIndexOf("/"));
  return stem + toBase32(createHash("sha512").update(path).digest()).slice(0, PATH_HASH_LENGTH);
}
