import { hexToBytes } from "@noble/hashes/utils.js";
import { expect, test } from "vitest";
import {
  decodeBinding,
  decodeBindingRequest,
  encodeBinding,
  encodeBindingRequest,
} from "../../src/formats/stun.ts";

/** The transaction and the addresses are those of RFC 5769's sample responses. */
const transaction = hexToBytes("b7e7a701bc34d686fa87dfae");
const CASES = [
  { ip: "c0000201", attribute: "002000080001a147e112a643" },
  { ip: "20010db8123456780011223344556677", attribute: "002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d9" },
];

test.for(CASES)("a binding to $ip is written and read as the standard's sample is", ({ ip, attribute }) => {
  const binding = { transaction, ip: hexToBytes(ip), port: 32853 };
  const bytes = encodeBinding(binding);
  expect(bytes.subarray(20)).toEqual(hexToBytes(attribute));
  expect(decodeBinding(bytes)).toEqual(binding);
});

test("only a whole binding request is one", () => {
  const request = encodeBindingRequest(transaction);
  expect(decodeBindingRequest(request)).toEqual(transaction);
  const response = encodeBinding({ transaction, ip: new Uint8Array(4), port: 1 });
  for (const bad of [request.slice(0, 19), Uint8Array.of(...request, 0), request.with(4, 0), response]) {
    expect(() => decodeBindingRequest(bad)).toThrow("is not valid");
  }
});
