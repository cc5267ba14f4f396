// The embedded data, and small sums over it.

/** Filled from the index when the page opens. */
export const report = /** @type {Index} */ ({});

/**
 * @param {string} id
 * @param {(key: string, value: any) => any} [reviver]
 */
export async function unpack(id, reviver) {
  const bytes = Uint8Array.from(atob(document.getElementById(id).textContent), (c) =>
    c.charCodeAt(0),
  );
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return JSON.parse(await new Response(text).text(), reviver);
}

/** @param {string} id */
export const runById = (id) => report.runs.find((run) => run.run_id === id);
/** @param {string} id */
export const seriesById = (id) => report.series.find((series) => series.id === id);
/** @param {Series} series */
export const runsOf = (series) => report.runs.filter((run) => run.series === series.id);
/**
 * @param {Named[]} items
 * @param {string} key
 */
export const nameIn = (items, key) => items?.find((item) => item.key === key)?.name ?? key;
/**
 * @template T
 * @param {T[]} rows
 * @param {keyof T} column
 * @param {unknown} value
 */
export const where = (rows, column, value) => rows.filter((row) => row[column] === value);
/**
 * @template T
 * @param {Iterable<T>} values
 */
export const distinct = (values) => [...new Set(values)];
/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} value
 */
export const sum = (items, value = Number) => items.reduce((total, item) => total + value(item), 0);

/**
 * Null unless there are values, and none of them is missing.
 * @param {number[]} values
 */
export const wholeSum = (values) =>
  values.length && values.every((v) => v != null) ? sum(values) : null;

/**
 * @template T, Key
 * @param {Iterable<T>} rows
 * @param {(row: T) => Key} keyOf
 * @returns {Map<Key, T[]>}
 */
export function groupBy(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(keyOf(row))) groups.set(keyOf(row), []);
    groups.get(keyOf(row)).push(row);
  }
  return groups;
}

/** @param {Series} series */
export const latestRun = (series) =>
  runsOf(series).findLast((run) => run.has_plan) ?? runsOf(series).at(-1);

export const seriesOptions = () => report.series.map((series) => [series.id, series.title]);

/** @param {Reservoir} reservoir */
export const hasOperatingRange = ({ operating_m3, dead_m3, capacity_m3 }) =>
  operating_m3.some(([least, most]) => least !== dead_m3 || most !== capacity_m3);
