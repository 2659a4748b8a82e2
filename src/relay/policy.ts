/** The app's Content-Security-Policy, as far as a `<meta>` element can state it. */
export const PAGE_POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self'",
  "style-src 'self'",
  "manifest-src 'self'",
  "img-src 'self' data:",
  "media-src 'self'",
  // A download starts in a hidden frame.
  "frame-src 'self'",
  // Peers may name any relay, so connections are the one thing not held to this origin.
  "connect-src 'self' https: wss: http: ws:",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

export const HEADER_POLICY = `${PAGE_POLICY}; frame-ancestors 'none'`;
