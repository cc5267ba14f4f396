// The embedded data, and small sums over it.

/** Filled from the index when the page opens. */
const report = {};

async function unpack(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id).textContent), (c) =>
    c.charCodeAt(0),
  );
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(text).json();
}

/** A run with its details and its basin. */
async function loadRun(run) {
  const details = await unpack(`details-${run.run_id}`);
  return { run, basin: report.basins[run.basin_index], ...details, periods: details.periods[0] };
}

const runById = (id) => report.runs.find((run) => run.run_id === id);
const seriesById = (id) => report.series.find((series) => series.id === id);
const runsOf = (series) => report.runs.filter((run) => run.series === series.id);
const nameIn = (items, key) => items?.find((item) => item.key === key)?.name ?? key;
const where = (rows, column, value) => rows.filter((row) => row[column] === value);
const distinct = (values) => [...new Set(values)];
const sum = (items, value = (item) => item) =>
  items.reduce((total, item) => total + value(item), 0);

/** Null unless there are values, and none of them is missing. */
const wholeSum = (values) => (values.length && values.every((v) => v != null) ? sum(values) : null);

function groupBy(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(keyOf(row))) groups.set(keyOf(row), []);
    groups.get(keyOf(row)).push(row);
  }
  return groups;
}
