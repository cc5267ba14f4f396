// Which days the store has prices and readings for.

import { card, legend, table } from "../lib/blocks.js";
import { distinct, groupBy, nameIn, report, sum } from "../lib/data.js";
import { el, note, unbroken } from "../lib/dom.js";
import {
  capitalised,
  counted,
  daysInMonth,
  monthName,
  monthsBetween,
  number,
  sourceName,
} from "../lib/format.js";
import { badges, markWords } from "../lib/marks.js";

const COVERED_VARIABLES = [
  "price",
  "volume",
  "turbined",
  "spilled",
  "pumped",
  "rain",
  "rain_hourly",
  "national_inflow",
];

export function coverageCard() {
  const about = { id: "coverage", title: "Data coverage" };
  if (!report.coverage.length) {
    return card(
      about,
      note(
        "The store has no prices or readings. ",
        el("code", {}, "cavado fetch START END"),
        " brings them.",
      ),
    );
  }
  const known = report.coverage.map((row) => row.month).sort();
  const months = monthsBetween(known[0], known.at(-1));
  const stations = report.basins.flatMap((basin) => basin.stations);
  const rank = (row) => COVERED_VARIABLES.indexOf(row.variable);
  const place = (row) => stations.findIndex(({ key }) => key === row.station_code);
  const ordered = [...report.coverage].sort((a, b) => rank(a) - rank(b) || place(a) - place(b));
  const groups = [...groupBy(ordered, (row) => `${row.variable} ${row.station_code}`).values()];
  const silent = stations.filter(
    ({ key }) => !report.coverage.some((row) => row.station_code === key),
  );
  const ends = el(
    "span",
    { class: "strip-axis" },
    distinct([months[0], months.at(-1)]).map((m) => el("span", {}, monthName(m))),
  );
  const swatch = (kind) => el("span", { class: `share ${kind}` });
  return card(
    about,
    note(
      "Of the whole store. A bar's height is the share of the month's days that have a trusted value.",
    ),
    legend([swatch(""), "From a source"], [swatch("synthetic"), "Synthetic"]),
    table(
      "Data coverage",
      ["Data", ends, "Days", "Doubtful", "Source"],
      groups.map((rows) => coverageRow(rows, months, stations)),
      { text: [0, 4], whole: groups.length < 40 },
    ),
    !report.coverage.some((row) => row.variable === "price") && note("There are no prices."),
    silent.length > 0 &&
      note(
        `There are no readings from ${distinct(silent.map((station) => station.name)).join(", ")}.`,
      ),
  );
}

/**
 * @param {Coverage[]} rows
 * @param {Day[]} months
 * @param {Named[]} stations
 */
function coverageRow(rows, months, stations) {
  const { variable, station_code } = rows[0];
  const sources = distinct(rows.flatMap((row) => row.sources));
  const bar = (month) => {
    const { days = 0, synthetic_days } = rows.find((row) => row.month === month) ?? {};
    const share = {
      class: synthetic_days ? "share synthetic" : "share",
      style: `height:${(100 * days) / daysInMonth(month)}%`,
    };
    return el(
      "span",
      { title: `${monthName(month)}: ${counted(days, "day")}` },
      days > 0 && el("span", share),
    );
  };
  return [
    station_code
      ? `${capitalised(markWords(variable))}, ${nameIn(stations, station_code)}`
      : "Prices",
    el("span", { class: "strip" }, months.map(bar)),
    number(sum(rows, (row) => row.days)),
    number(sum(rows, (row) => row.doubtful_days)),
    unbroken(
      sources
        .filter((source) => source !== "synthetic")
        .map(sourceName)
        .join(", "),
      " ",
      sources.includes("synthetic") && badges(["synthetic"]),
    ),
  ];
}
