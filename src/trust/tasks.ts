/** What a workshop's threads run. Only they import this, which keeps its libraries out of the page's scripts. */
export { examineCertificate, scoreNonces, signCertificate } from "./revocation/work.ts";
export { advanceCeremony, declineCeremony } from "./vaults/ceremony.ts";
export { checkHeader, decryptPartly, isSoundPartial, unwrapKey, wrapKey } from "./vaults/threshold.ts";
export * from "./matching/arithmetic.ts";
