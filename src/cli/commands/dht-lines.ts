/** What the `dht` commands print for people, in the shape of GNUnet's tools. */
import { BlockType } from "../../dht/api.ts";
import { formatSize } from "../../errors/units.ts";
import { decodeHello, formatHelloUrl } from "../../formats/hello.ts";
import type { PrintedResult, PrintedSighting } from "../../relay/r5n-monitor.ts";

/** Keys are cut to this many characters, except with `-V`. */
const SHORT_KEY = 8;
const SHORT_DATA = 60;

function contentOf(type: number, base64: string): string {
  const data = new Uint8Array(Buffer.from(base64, "base64"));
  if (type === BlockType.test) return new TextDecoder().decode(data);
  return type === BlockType.hello ? formatHelloUrl(decodeHello(data)) : `(${formatSize(data.length)})`;
}

function routeOf({ route }: Pick<PrintedResult, "route">): string[] {
  if (!route) return [];
  const start = route.truncatedAt === undefined ? [] : [`(truncated at ${route.truncatedAt})`];
  return [`PUT path: ${[...start, ...route.put].join(" ")}`, `GET path: ${route.get.join(" ")}`];
}

export function describeResult(found: PrintedResult, index: number, verbose: boolean): string[] {
  const details = verbose ? [`Expires: ${found.expires}`, ...routeOf(found)] : [];
  return [
    `Result ${index}, type ${found.type}:`,
    ...contentOf(found.type, found.data).split(/\r?\n/),
    ...details.map((line) => `  ${line}`),
  ];
}

export function describeSighting(sighting: PrintedSighting, verbose: boolean): string {
  const { kind, type, key, hops, data, expires } = sighting;
  const content = data === undefined ? undefined : contentOf(type, data);
  const shown =
    verbose || (content?.length ?? 0) <= SHORT_DATA ? content : `${content?.slice(0, SHORT_DATA) ?? ""}…`;
  return [
    `${kind.toUpperCase()} ${verbose ? key : key.slice(0, SHORT_KEY)}`,
    `type ${type}`,
    ...(hops === undefined ? [] : [`hop ${hops}`]),
    ...(verbose && expires ? [`expires ${expires}`, ...routeOf(sighting)] : []),
    ...(shown === undefined ? [] : [`data: ${shown}`]),
  ].join(", ");
}
