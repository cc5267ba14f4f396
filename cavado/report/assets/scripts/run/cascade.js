// The diagram of the cascade: a box for each reservoir, and arrows as wide as the water they carry.

import { card, folded, legend, scrolling, table } from "../lib/blocks.js";
import { nameIn, sum, where } from "../lib/data.js";
import { el, note, present, stroke, svgEl } from "../lib/dom.js";
import { counted, hm3, number, percent, withUnit } from "../lib/format.js";

/** @typedef {{row: number, column?: number, left: number, top: number, width: number, height: number}} Box */

const DAM = {
  height: 74,
  leastWidth: 140,
  mostWidth: 190,
  rowGap: 30,
  columnGap: 22,
  riverHeight: 22,
};
// Where along a box's edge each kind of arrow meets it.
const ARROW_PLACES = { turbine: 0.2, pump: 0.38, spill: 0.56 };
const FLOW_NAMES = { turbine: "Turbined", pump: "Pumped up", spill: "Spilled" };

/** @param {Plan} plan */
export function cascadeCard(plan) {
  const frame = scrolling("Diagram of the cascade", false, null);
  let drawnWidth = 0;
  new ResizeObserver(() => {
    if (frame.offsetWidth && frame.offsetWidth !== drawnWidth) {
      drawnWidth = frame.offsetWidth;
      requestAnimationFrame(() => frame.replaceChildren(cascadeDiagram(plan, drawnWidth - 4)));
    }
  }).observe(frame);
  const points = plan.basin.points.length;
  const isWide = plan.basin.reservoirs.some((reservoir) => reservoir.column > 1);
  return card(
    { id: "cascade", title: "The cascade", size: isWide ? "" : "narrow" },
    legend(
      [stroke(""), "Turbined ↓"],
      [stroke("pump"), "Pumped up ↑"],
      [stroke("spill"), "Spilled"],
    ),
    frame,
    note(
      "Fill at the start and the end, and hm³ moved over the plan.",
      points > 0 && ` The arrows pass through ${counted(points, "river point")}.`,
    ),
    plan.points.length > 0 && folded("Flow at the river points", () => pointTable(plan)),
  );
}

/**
 * @param {Plan} plan
 * @param {number} availableWidth
 */
function cascadeDiagram(plan, availableWidth) {
  const { reservoirs, links } = plan.basin;
  const count = (side) => 1 + Math.max(...reservoirs.map((reservoir) => reservoir[side]));
  const width = Math.min(
    Math.max(availableWidth / count("column") - DAM.columnGap, DAM.leastWidth),
    DAM.mostWidth,
  );
  const [across, down] = [width + DAM.columnGap, DAM.height + DAM.rowGap];
  const boxes = new Map(
    reservoirs.map(({ key, row, column }) => [
      key,
      { row, column, left: column * across, top: row * down, width, height: DAM.height },
    ]),
  );
  const river = {
    row: count("row"),
    left: 0,
    top: count("row") * down,
    width: count("column") * across - 4,
    height: DAM.riverHeight,
  };
  const flows = links.map((one) => ({ ...one, m3: linkVolume(plan, one) }));
  const most = Math.max(1, ...flows.map((flow) => flow.m3));
  const size = { width: river.width, height: river.top + river.height };
  const arrows = flows.map((flow) => arrow(plan, flow, arrowCorners(flow, boxes, river), most));
  return el(
    "div",
    { class: "cascade", style: pixels(size) },
    svgEl("svg", { ...size, "aria-hidden": true }, arrows),
    reservoirs.map((reservoir) => damBox(plan, reservoir, boxes.get(reservoir.key))),
    el("div", { class: "river", style: pixels(river) }, "River"),
  );
}

/** @param {Partial<Box>} box */
const pixels = (box) =>
  ["left", "top", "width", "height"]
    .filter((side) => side in box)
    .map((side) => `${side}:${box[side]}px`)
    .join(";");

/**
 * @param {Plan} plan
 * @param {Link} link
 */
function linkVolume({ reservoirs, plants }, { kind, owners }) {
  if (kind === "spill") return where(reservoirs, "reservoir", owners[0])[0].spilled_m3;
  return sum(
    plants.filter(({ plant }) => owners.includes(plant)),
    (row) => (kind === "pump" ? row.pumped_m3 : row.turbined_m3),
  );
}

/**
 * From source to target, through the gaps between the boxes and never behind one.
 * @param {Link} link
 * @param {Map<string, Box>} boxes
 * @param {Box} river
 */
function arrowCorners({ kind, source, target }, boxes, river) {
  const [from, to] = [source, target].map((key) => boxes.get(key) ?? river);
  const [upper, lower] = from.row <= to.row ? [from, to] : [to, from];
  const place = ARROW_PLACES[kind];
  const x = upper.left + place * upper.width;
  const isAside = lower !== river && lower.column !== upper.column;
  // An arrow from another column lands right of those that come straight down.
  const landing = isAside ? lower.left + (0.62 + 0.55 * place) * lower.width : x;
  const lane = DAM.rowGap * (0.02 + place);
  const [bottom, gap] = [upper.top + upper.height, lower.top - DAM.rowGap];
  const isBlocked = [...boxes.values()].some(
    (box) => box.column === upper.column && upper.row < box.row && box.row < lower.row,
  );
  const gutter = upper.left + upper.width + DAM.columnGap * 1.3 * place;
  const between =
    isBlocked || upper.row === lower.row
      ? [
          [x, bottom + lane],
          [gutter, bottom + lane],
          [gutter, gap + lane],
          [landing, gap + lane],
        ]
      : [
          [x, gap + lane],
          [landing, gap + lane],
        ];
  const corners = [[x, bottom], ...between, [landing, lower.top]];
  return from === upper ? corners : corners.reverse();
}

/**
 * @param {Plan} plan
 * @param {Link & {m3: number}} link
 * @param {number[][]} corners
 * @param {number} most
 */
function arrow({ basin }, { kind, owners, m3 }, corners, most) {
  const thickness = m3 > 0 ? 1.5 + 4 * Math.sqrt(m3 / most) : 1;
  const [[, before], [x, y]] = corners.slice(-2);
  const [base, half] = [y - 6 * Math.sign(y - before), thickness / 2 + 3];
  const names = owners.map((key) =>
    nameIn(kind === "spill" ? basin.reservoirs : basin.plants, key),
  );
  return svgEl(
    "g",
    { class: m3 > 0 ? kind : `${kind} idle` },
    svgEl(
      "title",
      {},
      `${FLOW_NAMES[kind]} at ${names.join(", ")}: ${withUnit(hm3(m3), "hm³", 2)}`,
    ),
    svgEl("path", {
      d: `M${[...corners.slice(0, -1), [x, base]].join("L")}`,
      "stroke-width": thickness,
    }),
    svgEl("polygon", { points: `${x - half},${base} ${x + half},${base} ${x},${y}` }),
  );
}

/**
 * @param {Plan} plan
 * @param {Reservoir} reservoir
 * @param {Box} box
 */
function damBox({ reservoirs, plants, breaches }, reservoir, box) {
  const [own] = where(reservoirs, "reservoir", reservoir.key);
  const ownPlants = where(plants, "reservoir", reservoir.key);
  const hasStorage = reservoir.capacity_m3 > 0;
  const [start, end] = [own.volume_m3[0], own.volume_m3.at(-1)].map((m3) =>
    hasStorage ? m3 / reservoir.capacity_m3 : 0,
  );
  const moved = (word, m3) => m3 > 0 && `${word} ${number(hm3(m3), m3 < 1e5 ? 2 : 1)}`;
  const flows = present([
    moved(
      "↓",
      sum(ownPlants, (plant) => plant.turbined_m3),
    ),
    moved(
      "↑",
      sum(ownPlants, (plant) => plant.pumped_m3),
    ),
    moved("spill", own.spilled_m3),
  ]);
  const isBreached = where(breaches, "reservoir", reservoir.key).length > 0;
  const capacity = withUnit(hm3(reservoir.capacity_m3), "hm³", reservoir.capacity_m3 < 1e7 ? 1 : 0);
  const upTo = (share) => `${Math.min(100 * share, 100)}%`;
  const title = `${reservoir.name}. Natural inflow: ${withUnit(hm3(own.inflow_m3), "hm³", 1)}. ${flows.join(", ")}`;
  return el(
    "div",
    { class: isBreached ? "dam breached" : "dam", style: pixels(box), title },
    el("strong", {}, reservoir.name),
    el(
      "span",
      { class: "gauge" },
      el("span", { class: "end", style: `width:${upTo(end)}` }),
      el("span", { class: "start", style: `left:${upTo(start)}` }),
    ),
    el(
      "span",
      {},
      hasStorage ? `${percent(start)} → ${percent(end)}` : "Run of river",
      isBreached ? el("span", { class: "bad" }, " breach") : hasStorage && ` of ${capacity}`,
    ),
    el("span", {}, flows.join(" · ") || "At rest"),
  );
}

/** @param {Plan} plan */
function pointTable({ basin, points }) {
  const rows = points.map((row) => [
    nameIn(basin.points, row.point),
    number(row.flow_m3s, 2),
    number(row.exit_m3s, 2),
  ]);
  return table("Flow at the river points", ["Point", "Mean flow\nm³/s", "Taken out\nm³/s"], rows);
}
