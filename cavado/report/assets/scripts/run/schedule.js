// Prices, with the generation and pumping that answer them.

import { card, folded, table } from "../lib/blocks.js";
import {
  axis,
  chart,
  COLOURS,
  hover,
  isNarrow,
  PALETTE,
  plotText,
  shortened,
} from "../lib/charts.js";
import { nameIn, sum, where } from "../lib/data.js";
import { note, present, unbroken } from "../lib/dom.js";
import { counted, number } from "../lib/format.js";
import { marksOf } from "../lib/marks.js";
import { stepped, timeAxis, timeline } from "../lib/timeline.js";

/** @param {Plan} plan */
export function scheduleCard(plan) {
  const time = timeline(plan);
  const layout = {
    hoversubplots: "axis",
    xaxis: timeAxis(time, isNarrow() ? 4 : 7, { anchor: "y" }),
    yaxis: axis("Pumping ← MW → Generation", { domain: [0, 0.66] }),
    yaxis2: axis("EUR/MWh", { domain: [0.71, 1] }),
  };
  const traces = [...priceTraces(plan, time), ...powerTraces(plan, time)];
  const marks = marksOf(plan.run).filter((mark) => mark.endsWith("_price"));
  return card(
    { id: "schedule", title: "Prices, generation and pumping", size: "broad", marks },
    chart("schedule-chart", "Prices, and power by reservoir", 460, traces, layout),
    plan.plants.length > 0 && [
      folded("Totals by plant", () => plantTotals(plan)),
      folded("The plan, period by period", () => periodTable(plan, time)),
    ],
  );
}

/**
 * @param {Plan} plan
 * @param {Timeline} time
 */
function priceTraces({ run, periods, inputs }, { edges, days }) {
  const forecastDays = where(where(inputs, "input", "price"), "kind", "forecast").map(
    (row) => row.day,
  );
  const knownEnd = days.find(({ day }) => forecastDays.includes(day))?.first ?? edges.length - 1;
  const synthetic = marksOf(run).includes("synthetic_price") ? " (synthetic)" : "";
  const trace = (name, first, end, dash) =>
    end > first && {
      name: name + synthetic,
      x: edges.slice(first, end + 1),
      y: stepped(periods.price_eur_mwh.slice(first, end)),
      yaxis: "y2",
      mode: "lines",
      line: { shape: "hv", color: COLOURS.observed, width: 1.6, dash },
      hovertemplate: hover("EUR/MWh", 2),
    };
  return present([
    trace("Price", 0, knownEnd, "solid"),
    trace("Forecast price", knownEnd, edges.length - 1, "3px,2px"),
  ]);
}

/**
 * The plants of each reservoir. Beyond the palette, the least busy reservoirs share a colour.
 * @param {Plan} plan
 */
function plantGroups({ basin, plants }) {
  const groups = basin.reservoirs
    .map(({ key, name }, i) => ({
      name,
      plants: where(plants, "reservoir", key),
      color: PALETTE[i],
    }))
    .filter((group) => group.plants.length);
  if (basin.reservoirs.length <= PALETTE.length) return groups;
  const energy = (group) => sum(group.plants, (plant) => plant.generated_mwh + plant.consumed_mwh);
  const rest = groups.sort((a, b) => energy(b) - energy(a)).splice(PALETTE.length);
  const others = {
    name: counted(rest.length, "other reservoir"),
    plants: rest.flatMap((group) => group.plants),
    color: "#b9c3cc",
  };
  return present([
    groups.map((group, i) => ({ ...group, color: PALETTE[i] })),
    rest.length > 0 && others,
  ]);
}

/**
 * @param {Plan} plan
 * @param {Timeline} time
 */
function powerTraces(plan, { edges }) {
  return plantGroups(plan).flatMap(({ name, plants, color }, position) => {
    const area = (column, sign) => ({
      name: plotText(shortened(name)) + (sign < 0 ? " pumping" : ""),
      x: edges,
      y: stepped(
        plants[0][column].map((_, period) => sign * sum(plants, (plant) => plant[column][period])),
      ),
      stackgroup: column,
      legendgroup: String(position),
      showlegend: sign > 0,
      mode: "lines",
      line: { shape: "hv", width: 0, color },
      fillcolor: color,
      hovertemplate: hover("MW", 0),
    });
    return present([
      area("generated_mw", 1),
      plants.some((plant) => plant.consumed_mwh) && area("consumed_mw", -1),
    ]);
  });
}

/** @param {Plan} plan */
const plantsInOrder = ({ basin, plants }) =>
  basin.plants.map(({ key, name }) => ({ name, ...where(plants, "plant", key)[0] }));

/** @param {Plan} plan */
function plantTotals(plan) {
  const headers = ["Plant", "Reservoir", "Generated\nMWh", "Pumping\nMWh", "Revenue\nEUR"];
  const rows = plantsInOrder(plan).map((plant) => [
    plant.name,
    nameIn(plan.basin.reservoirs, plant.reservoir),
    ...[plant.generated_mwh, plant.consumed_mwh, plant.revenue_eur].map((value) => number(value)),
  ]);
  return table("Totals by plant", headers, rows, { text: [0, 1] });
}

/**
 * @param {Plan} plan
 * @param {Timeline} time
 */
function periodTable(plan, { edges }) {
  const plants = plantsInOrder(plan);
  const headers = ["Start, UTC", "Price\nEUR/MWh", ...plants.map((plant) => `${plant.name}\nMW`)];
  const rows = plan.periods.price_eur_mwh.map((price, i) => [
    unbroken(edges[i]),
    number(price, 2),
    ...plants.map((plant) => number(plant.generated_mw[i] - plant.consumed_mw[i], 1)),
  ]);
  return [note("Pumping is negative."), table("The plan, period by period", headers, rows)];
}
