import { useMemo } from "preact/hooks";
import { encode } from "uqr";
import { text } from "../text.ts";

/** The blank margin that the QR standard asks for, in modules. */
const QUIET_ZONE = 4;

/** Dark on light in either theme: many scanners cannot read the reverse. */
export function QrCode({ link, label = text.share.qr }: { link: string; label?: string }) {
  const { size, path } = useMemo(() => draw(link), [link]);
  return (
    <svg class="qr-code" viewBox={`0 0 ${size} ${size}`} role="img" aria-label={label}>
      <rect width={size} height={size} fill="#fff" />
      <path d={path} fill="#161c11" />
    </svg>
  );
}

function draw(link: string): { size: number; path: string } {
  const { size, data } = encode(link, { border: QUIET_ZONE, boostEcc: true });
  const squares = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : "")));
  return { size, path: squares.join("") };
}
