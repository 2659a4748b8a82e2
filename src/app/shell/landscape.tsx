/** Grassland under a low sun, which is the moon in the dark theme. It is cropped at the sides, never squeezed. */
export function Landscape() {
  return (
    <svg class="landscape" viewBox="0 0 2400 170" preserveAspectRatio="xMidYMax slice" aria-hidden="true">
      <circle class="sun" cx="1296" cy="88" r="44" />
      <path class="far" d="M0 96c260-44 440-30 680 0s380 20 600 8 420-62 660-40 320 40 460 26v80H0Z" />
      <path class="middle" d="M0 124c300 20 520-34 820-18s420 36 700 22 560-34 880-6v48H0Z" />
      <Acacia x={1108} y={127} scale={1} />
      <Acacia x={664} y={110} scale={0.5} />
      <Acacia x={1738} y={120} scale={0.62} />
      <Acacia x={1796} y={118} scale={0.38} />
      <path class="near" d="M0 146c380-22 700 14 1080 2s520-20 800-4 380 4 520-4v30H0Z" />
    </svg>
  );
}

function Acacia({ x, y, scale }: { x: number; y: number; scale: number }) {
  return (
    <g class="tree" transform={`translate(${x} ${y}) scale(${scale})`}>
      <path d="M-4 0c3-14 2-24-4-32l-24-24 3-1 25 21 3-30h3l0 32 26-25 3 2C14-42 4-34 3-22 2-14 3-6 5 0Z" />
      <path d="M-62-55c2-8 14-11 26-11 6-9 22-12 36-10 14-3 30 0 36 8 14-1 26 3 29 11-20 5-40 1-62-3-22 6-44 8-65 5Z" />
    </g>
  );
}
