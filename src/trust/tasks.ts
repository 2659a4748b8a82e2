/** What a workshop's threads run. Only they import this, which keeps its libraries out of the page's scripts. */
export { examineCertificate, scoreNonces, signCertificate } from "./revocation/work.ts";
