/** What people paste, type and save. */
import { UsageError } from "../../src/cli/arguments.ts";
import { parseConfigFile } from "../../src/cli/relay/config-file.ts";
import { keyOf, SETTINGS } from "../../src/cli/relay/settings.ts";
import { formatChannelLink, parseChannel } from "../../src/formats/channel-link.ts";
import { parseHelloUrl } from "../../src/formats/hello.ts";
import { parseSearchLine } from "../../src/formats/keywords.ts";
import { formatLink, parseTarget } from "../../src/formats/link.ts";
import { parseMetadataConf } from "../../src/formats/metadata-conf.ts";
import { formatUri, parseUri } from "../../src/formats/uri.ts";
import { parseBootstrap } from "../../src/net/bootstrap.ts";
import { parseContact } from "../../src/tox/contacts.ts";
import { parseToxId } from "../../src/tox/id.ts";
import { parseElements } from "../../src/trust/matching/elements.ts";
import { formatInvite, parseInvite } from "../../src/trust/vouchers/invite-link.ts";
import hellos from "../vectors/hello.json";
import profiles from "../vectors/tox-profile.json";
import ublocks from "../vectors/ublock.json";
import { fuzz, fuzzText } from "./fuzz.ts";

const APP = "https://relay.example/";
const key = new Uint8Array(32).fill(7);
const channel = { namespace: key, identifier: "issue 1" };
const helloUrls = hellos.helloUrls.map(({ url }) => url);
const { toxId, publicKey } = profiles.plain.expected;

fuzzText(
  "links",
  () => [formatLink(APP, key), `<${formatLink(`${APP}?relay=${APP}`, key)}>.`, `(${ublocks.loc.chk})`],
  parseTarget,
);
fuzzText("channels' links", () => [formatChannelLink(APP, channel)], parseChannel);
fuzzText("invites", () => [formatInvite(APP, key.slice(0, 17))], parseInvite);
fuzzText(
  "URIs",
  () => [
    ublocks.loc.chk,
    ublocks.loc.uri,
    formatUri({ kind: "sks", ...channel }),
    "gnunet://fs/ksk/caf%C3%A9+%2Bjazz+%22two%20words%22",
  ],
  parseUri,
);
fuzzText("searches", () => ['jazz +live "two words"', "gnunet://fs/ksk/jazz"], parseSearchLine);
fuzzText("HELLO URLs", () => helloUrls, parseHelloUrl);
fuzzText("relays' addresses", () => [APP, "[::1]:7480/hostlist", "relay.example"], parseBootstrap);
fuzzText("Tox IDs", () => [toxId, `tox:${toxId}`, `${APP}#/friends/add/${toxId}`], parseToxId);
fuzzText("Tox nodes", () => [`192.0.2.1:33445:${publicKey}`, `[2001:db8::1]:443:${publicKey}`], parseContact);
fuzzText("key-value lists", () => ["jazz,3;blues,-2", "jazz,3\r\nblues,2\r\n"], parseElements);

fuzz(
  "metadata.conf",
  () => ['# Shared\n[COPYING]\ntitle = "A licence" # short\nkeywords = GPL, "free software"\n'],
  parseMetadataConf,
);

const settings = new Map(Object.entries(SETTINGS).map(([name, setting]) => [keyOf(name), setting]));

fuzz(
  "relay.conf",
  () => [
    'version = 1\ndomain = "relay.example" # ours\nport = 443\nquota = 50 GB\nmax-keep = 7d\nrate = 10MB/s\n',
    "host = ::\ntrust-proxy = 10.0.0.0/8\nurl = https://relay.example/\ncontact = abuse@relay.example\nvouchers = off",
  ],
  async (bytes) => {
    // `loadConfig` words whatever a setting throws, so here it only has to end.
    for (const { key, value } of parseConfigFile(bytes, "relay.conf"))
      await Promise.allSettled([settings.get(key)?.read([value])]);
  },
  { Refusal: UsageError },
);
