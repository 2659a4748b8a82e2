import { expect, test } from "vitest";
import { parseTarget } from "../../src/formats/link.ts";
import { formatInvite, parseInvite, passFor } from "../../src/trust/vouchers/invite-link.ts";

const secret = Uint8Array.from({ length: 17 }, (_, index) => index * 15);
const appUrl = "https://relay.example/";
const link = formatInvite(appUrl, secret);

test.for([
  link,
  link.toLowerCase(),
  `Invite: <${link}>.`,
  `\ufeff${link.slice(0, 45)}\r\n  ${link.slice(45)} is yours`,
  link.replace("#", "%23"),
])("an invite is read as it is pasted: %j", (pasted) => {
  expect(parseInvite(pasted)).toEqual({ secret, appUrl });
});

test.for([
  [link.slice(0, -1), "cut off"],
  [link.replace(/.$/, (last) => (last === "A" ? "B" : "A")), "mistyped"],
  [link.replace("/invite/1", "/invite/2"), "newer version"],
  [appUrl, "#/invite/"],
])("%s is refused as: %s", ([pasted, message]) => {
  expect(() => parseInvite(pasted)).toThrow(message);
});

test("an invite is not taken for a file's link, and one relay's pass is not another's", () => {
  expect(() => parseTarget(link)).toThrow("is an invite");
  expect(passFor(secret, "one")).not.toEqual(passFor(secret, "another"));
});
