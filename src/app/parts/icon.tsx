/** Strokes on a 24 × 24 grid. */
const PATHS = {
  alert: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18Zm0 4.5V13m0 3.4v.1",
  attach:
    "m19 11.5-6.7 6.7a4.6 4.6 0 0 1-6.5-6.5l6.9-6.9a3 3 0 0 1 4.3 4.3l-6.8 6.8a1.5 1.5 0 0 1-2.1-2.1l6-6",
  back: "m14.5 6-6 6 6 6",
  check: "m5 12.5 4.5 4.5L19 7.5",
  chevron: "m6 9.5 6 6 6-6",
  clock: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18Zm0 4.5V12l3 2",
  close: "m6.5 6.5 11 11m0-11-11 11",
  copy: "M11 9h7a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2h-7a2 2 0 0 1-2-2v-7a2 2 0 0 1 2-2Zm4-3.5A1.5 1.5 0 0 0 13.5 4H6a2 2 0 0 0-2 2v7.5A1.5 1.5 0 0 0 5.5 15",
  download: "M12 4v11m-5-4.5 5 5 5-5M5 20h14",
  file: "M13.5 3H7.5a2 2 0 0 0-2 2v14a2 2 0 0 0 2 2h9a2 2 0 0 0 2-2V8Zm0 0v5h5",
  folder: "M3.5 7.5a2 2 0 0 1 2-2h3.7l2.3 2.5h7a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2h-13a2 2 0 0 1-2-2Z",
  friends:
    "M9 4.5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7Zm-6 15a6 5 0 0 1 12 0m.5-14.7a3.5 3.5 0 0 1 0 6.4m2.5 4a6 5 0 0 1 3 4.3",
  library: "M5 4.5v15m5-15v15m4.5-14.2 4.5 14",
  lock: "M7 10.5h10a2 2 0 0 1 2 2V18a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2v-5.5a2 2 0 0 1 2-2Zm1.5 0v-3a3.5 3.5 0 0 1 7 0v3M12 14.3v2",
  network: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18Zm-9 9h18m-9-9c-5 5-5 13 0 18 5-5 5-13 0-18Z",
  overlap: "M9 6a6 6 0 1 0 0 12A6 6 0 0 0 9 6Zm6 0a6 6 0 1 0 0 12 6 6 0 0 0 0-12Z",
  pause: "M9 6v12m6-12v12",
  play: "M8 5.5v13L18.5 12Z",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13Zm4.8 11.3L20 20",
  settings:
    "M4 7.5h8m5 0h3M4 16.5h3m5 0h8M14.5 5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5Zm-5 9a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5Z",
  upload: "M12 15.5v-11M7 9l5-5 5 5M5 20h14",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
