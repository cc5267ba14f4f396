// A run with its details, which are unpacked only when it is shown.

import { report, unpack, where } from "../lib/data.js";
import { timeline } from "../lib/timeline.js";

/**
 * @param {Run} run
 * @returns {Promise<Plan>}
 */
export async function loadPlan(run) {
  const details = await unpack(`details-${run.run_id}`, unfolded);
  const [periods] = details.periods;
  const basin = report.basins[run.basin_index];
  if (!periods) return { ...details, run, basin };
  return {
    ...details,
    run,
    basin,
    plants: basin.plants.map(({ key, ...plant }) => ({
      ...plant,
      ...where(details.plants, "plant", key)[0],
    })),
    price_eur_mwh: periods.price_eur_mwh,
    time: timeline(periods.start_ms, run.minutes, periods.price_eur_mwh.length),
  };
}

/**
 * Undoes the two short forms: `_json_by_run` in run_details.py, and `series` in run_rows.py.
 * @param {string} _key
 * @param {any} value
 */
function unfolded(_key, value) {
  const { columns, rows, steps, decimals } = value ?? {};
  if (columns)
    return rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])));
  if (typeof steps === "number") return Array(steps).fill(0);
  let level = 0;
  return steps?.map((step) => (level += step) / 10 ** decimals) ?? value;
}

/**
 * @param {PlantPlan} plant
 * @param {number} period
 */
export const netMw = (plant, period) => plant.generated_mw[period] - plant.consumed_mw[period];
