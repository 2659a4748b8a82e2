/** Runs measurements in turn, round after round, and compares those of the same round. */
import { execFileSync } from "node:child_process";
import { Lab } from "../../e2e/support/lab.ts";

/**
 * A row has a `work`, a figure of `ours` and perhaps one of `theirs`, each as a measurement and the name of one of its
 * results. It aims for `atLeast` or `atMost`: of the ratio if there is one, and of our figure if not.
 * The median is judged, or with `always` the highest.
 */
export async function runRows(rows, rounds) {
  const measurements = [...new Set(rows.flatMap(({ ours, theirs }) => [ours[0], theirs?.[0] ?? []].flat()))];
  const results = new Map(measurements.map((measurement) => [measurement, []]));
  for (let round = 1; round <= rounds; round++) {
    // Nobody always runs in the wake of the same neighbour.
    for (const measurement of round % 2 === 1 ? measurements : measurements.toReversed()) {
      const result = await inLab(measurement.run);
      console.error(`Round ${round}, ${measurement.name}:`, JSON.stringify(result, shorten));
      results.get(measurement).push(result);
    }
  }
  const figures = ([measurement, name]) => results.get(measurement).map((result) => result[name]);
  return rows.map((row) => judge(row, figures(row.ours), row.theirs && figures(row.theirs)));
}

async function inLab(run) {
  // Or this measurement would pay for writing the last one's files.
  execFileSync("sync");
  const lab = new Lab();
  try {
    return await run(lab);
  } finally {
    await lab.close();
  }
}

function judge({ work, unit, theirs: against, atLeast, atMost, always }, ours, theirs) {
  const ratio = theirs && summarise(ours.map((figure, round) => figure / theirs[round]));
  const judged = (ratio ?? summarise(ours))[always ? "most" : "median"];
  return {
    work,
    unit,
    veldt: summarise(ours),
    against: theirs && { name: against[0].name, ...summarise(theirs) },
    ratio,
    atLeast,
    atMost,
    met: (atLeast ?? atMost) && judged >= (atLeast ?? -Infinity) && judged <= (atMost ?? Infinity),
  };
}

function summarise(runs) {
  const sorted = runs.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  return { median, least: sorted[0], most: sorted.at(-1), runs };
}

function shorten(_, value) {
  return typeof value === "number" ? Number(value.toPrecision(3)) : value;
}

/** A Markdown table. */
export function tableOf(rows) {
  const spread = ({ median, least, most }) =>
    `${shorten("", median)}${least === most ? "" : ` (${shorten("", least)}–${shorten("", most)})`}`;
  const lines = rows.map(({ work, unit, veldt, against, ratio, atLeast, atMost, met }) => [
    `${work}, ${unit}`,
    spread(veldt),
    against ? `${against.name}: ${spread(against)}` : "",
    ratio ? spread(ratio) : "",
    met === undefined ? "" : `${atLeast ? `≥ ${atLeast}` : `≤ ${atMost}`}: ${met ? "met" : "**missed**"}`,
  ]);
  return [["Work", "Veldt", "Against", "Ratio", "Aim"], Array(5).fill("---"), ...lines]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");
}
