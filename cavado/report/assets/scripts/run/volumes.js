// Each reservoir's planned volume, with the readings, the limits and the ensemble's spread.

import { card, legend, table } from "../lib/blocks.js";
import { axis, chart, COLOURS, hover } from "../lib/charts.js";
import { switchable } from "../lib/controls.js";
import { distinct, nameIn, where } from "../lib/data.js";
import { el, note, present, stroke, unbroken } from "../lib/dom.js";
import { hm3, number, percent, shortDay, utcStamp, withUnit } from "../lib/format.js";
import { badges, marksOf } from "../lib/marks.js";
import { timeAxis, timeline } from "../lib/timeline.js";
import { sideNames } from "./beside.js";

/** @typedef {{kind: string, y: number, x0: string, x1: string}} Limit */

const LIMIT_NAMES = {
  capacity: "Capacity",
  dead_volume: "Dead volume",
  min_volume: "Least volume",
  max_volume: "Greatest volume",
  ecological_flow: "Ecological flow",
  exit_flow: "Flow for other uses",
};
const LOWER_LIMITS = ["dead_volume", "min_volume"];

/**
 * @param {Plan} plan
 * @param {Plan} beside
 */
export function volumesCard(plan, beside) {
  const readings = where(plan.comparisons, "variable", "volume_dam3").filter(
    (row) => row.observed != null,
  );
  const [own, other] = beside ? sideNames(plan, beside) : [];
  const marks = marksOf(plan.run).filter((mark) => /_(inflow|initial_volume)$/.test(mark));
  const scale = {
    id: "volume-scale",
    label: "Scale",
    options: [
      ["plan", "Close up"],
      ["limits", "Empty to full"],
    ],
  };
  const [controls, panels] = switchable([scale], (choice) =>
    el(
      "div",
      { class: "panels" },
      plan.basin.reservoirs.map((reservoir) =>
        volumePanel(
          plan,
          beside,
          reservoir,
          where(readings, "reservoir", reservoir.key),
          choice === "limits",
        ),
      ),
    ),
  );
  controls.append(
    legend(
      [stroke(""), beside ? `This plan: ${own}` : "Plan"],
      beside && [stroke("other"), other],
      plan.bands.length > 0 && [
        stroke("band"),
        `10 to 90% of ${plan.run.scenarios} scenarios (estimate)`,
      ],
      readings.some((row) => !row.synthetic) && "◆ Observed",
      readings.some((row) => row.synthetic) && ["◇ Observed", badges(["synthetic"])],
      [stroke("limit"), "Limit"],
    ),
  );
  return card({ id: "volumes", title: "Volumes, hm³", marks }, controls, panels);
}

/**
 * @param {Plan} plan
 * @param {Plan} beside
 * @param {Reservoir} reservoir
 * @param {Comparison[]} readings
 * @param {boolean} emptyToFull
 */
function volumePanel(plan, beside, reservoir, readings, emptyToFull) {
  const time = timeline(plan);
  /** @type {PlotlySpec[]} */
  const traces = present([
    bandTraces(plan, reservoir, time),
    beside && volumeLine(beside, reservoir, "Beside", { color: COLOURS.other, dash: "5px,3px" }),
    volumeLine(plan, reservoir, "Plan", { color: COLOURS.plan }),
    readings.length > 0 && {
      name: readings.some((row) => row.synthetic) ? "Observed (synthetic)" : "Observed",
      x: readings.map((row) => time.endOf(row.day)),
      y: readings.map((row) => row.observed / 1000),
      mode: "markers",
      marker: {
        color: COLOURS.observed,
        size: 8,
        symbol: readings.map((row) => (row.synthetic ? "diamond-open" : "diamond")),
      },
      cliponaxis: false,
      hovertemplate: hover("hm³", 2),
    },
  ]);
  const limits = volumeLimits(reservoir, time);
  const range = volumeRange(
    traces.flatMap((trace) => trace.y),
    limits,
    reservoir,
    emptyToFull,
  );
  const shapes = limits.filter(({ y }) => range[0] <= y && y <= range[1]).map(limitShape);
  const layout = {
    showlegend: false,
    shapes,
    xaxis: timeAxis(time, 4),
    yaxis: axis("", { range, nticks: 6, zeroline: false }),
  };
  const ends = [reservoir.dead_m3, reservoir.capacity_m3].map((m3) => number(hm3(m3), 1));
  return el(
    "div",
    {},
    el(
      "div",
      { class: "heading" },
      el("h3", {}, reservoir.name),
      el("span", { class: "note" }, `Limits ${ends.join(" to ")}`),
    ),
    chart(`volume-${reservoir.key}`, `Volume of ${reservoir.name}`, 170, traces, layout),
  );
}

/**
 * @param {Plan} plan
 * @param {Reservoir} reservoir
 * @param {string} name
 * @param {PlotlySpec} line
 */
function volumeLine(plan, reservoir, name, line) {
  const [own] = where(plan.reservoirs, "reservoir", reservoir.key);
  return (
    own && {
      name,
      x: timeline(plan).edges,
      y: own.volume_m3.map(hm3),
      mode: "lines",
      line,
      hovertemplate: hover("hm³", 2),
    }
  );
}

/**
 * @param {Plan} plan
 * @param {Reservoir} reservoir
 * @param {Timeline} time
 */
function bandTraces(plan, reservoir, time) {
  const bands = where(plan.bands, "reservoir", reservoir.key);
  const edge = (name, column, more) => ({
    name,
    x: bands.map((row) => time.endOf(row.day)),
    y: bands.map((row) => row[column] / 1000),
    mode: "lines",
    line: { width: 0, color: COLOURS.plan },
    hovertemplate: hover("hm³", 2),
    ...more,
  });
  return (
    bands.length > 0 && [
      edge("10%", "volume_p10_dam3"),
      edge("90%", "volume_p90_dam3", { fill: "tonexty", fillcolor: "#0072b233" }),
    ]
  );
}

/**
 * @param {Reservoir} reservoir
 * @param {Timeline} time
 */
function volumeLimits(reservoir, { edges, days }) {
  const whole = (kind, m3) => ({ kind, y: hm3(m3), x0: edges[0], x1: edges.at(-1) });
  const dated = reservoir.limits.map(({ kind, volume_m3, days: [first, last] }) => {
    const held = days.filter(({ day }) => first <= day && day <= last);
    return (
      held.length > 0 && {
        kind,
        y: hm3(volume_m3),
        x0: edges[held[0].first],
        x1: edges[held.at(-1).end],
      }
    );
  });
  return present([
    whole("capacity", reservoir.capacity_m3),
    whole("dead_volume", reservoir.dead_m3),
    dated,
  ]);
}

/**
 * Close up, a limit is taken in if the values come near it, or pass it.
 * @param {number[]} values
 * @param {Limit[]} limits
 * @param {Reservoir} reservoir
 * @param {boolean} emptyToFull
 */
function volumeRange(values, limits, reservoir, emptyToFull) {
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const reach = Math.max((high - low) / 2, hm3(reservoir.capacity_m3) / 200);
  const matters = ({ kind, y }) =>
    LOWER_LIMITS.includes(kind) ? y >= low - reach : y <= high + reach;
  const near = limits.filter((limit) => emptyToFull || matters(limit)).map(({ y }) => y);
  const [bottom, top] = [Math.min(emptyToFull ? 0 : low, ...near), Math.max(high, ...near)];
  const span = Math.max(top - bottom, reach);
  return [bottom - 0.07 * span, top + 0.15 * span];
}

/** @param {Limit} limit */
function limitShape({ kind, y, x0, x1 }) {
  const label = {
    text: LIMIT_NAMES[kind] ?? kind,
    textposition: "start",
    xanchor: "left",
    yanchor: "bottom",
    font: { size: 10, color: "#a33f00" },
    padding: 2,
  };
  return {
    type: "line",
    x0,
    x1,
    y0: y,
    y1: y,
    layer: "between",
    line: { color: COLOURS.limit, width: 1.5, dash: "dot" },
    label,
  };
}

/** @param {Plan} plan */
export function spillChanceCard({ run, basin, bands }) {
  const days = distinct(bands.map((row) => row.day)).sort();
  const chance = (row) =>
    el("span", { class: row.spill_chance > 0 && "bad" }, percent(row.spill_chance));
  const rows = basin.reservoirs.map(({ key, name }) => [
    name,
    ...where(bands, "reservoir", key).map(chance),
  ]);
  return (
    bands.length > 0 &&
    card(
      { id: "spill-chance", title: "Chance of spill", size: "half", marks: ["estimated"] },
      note(`The share of the ${run.scenarios} scenarios that spill on the day.`),
      table("Chance of spill", ["Reservoir", ...days.map(shortDay)], rows),
    )
  );
}

/** @param {Plan} plan */
export function breachesCard({ basin, breaches }) {
  const places = [...basin.reservoirs, ...basin.points];
  const rows = breaches.map((breach) => [
    nameIn(places, breach.reservoir),
    unbroken(LIMIT_NAMES[breach.limit] ?? breach.limit),
    number(breach.periods),
    breach.unit === "m3" ? withUnit(breach.worst, "m³") : withUnit(breach.worst, "m³/s", 2),
    utcStamp(breach.first_ms),
    utcStamp(breach.last_ms),
  ]);
  return (
    breaches.length > 0 &&
    card(
      { id: "breaches", title: "Breaches of limits" },
      table(
        "Breaches of limits",
        ["Place", "Limit", "Periods", "By up to", "First, UTC", "Last, UTC"],
        rows,
        { text: [0, 1] },
      ),
    )
  );
}
