/** Not `URL.canParse`, which in Node accepts some long hosts that `URL` refuses, nor `URL.parse`, which Safari 17 lacks. */
export function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text);
  } catch {
    return undefined;
  }
}
