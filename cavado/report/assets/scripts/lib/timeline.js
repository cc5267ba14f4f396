// The time axis of a plan. It runs in UTC, so that a clock change neither repeats nor skips an hour.

import { axis, COLOURS } from "./charts.js";
import { distinct } from "./data.js";
import { shortDay, utcStamp } from "./format.js";

/**
 * `edges` are the starts of the periods and the end of the last; a day spans edges `first` to `end`.
 * @param {Plan} plan
 */
export function timeline({ run, periods }) {
  const edges = Array.from({ length: periods.days.length + 1 }, (_, i) =>
    utcStamp(periods.start_ms + i * run.minutes * 60_000),
  );
  const days = distinct(periods.days).map((day) => ({
    day,
    first: periods.days.indexOf(day),
    end: periods.days.lastIndexOf(day) + 1,
  }));
  return { edges, days, endOf: (day) => edges[periods.days.lastIndexOf(day) + 1] };
}

/**
 * Ticks stand where market days begin or, within one day, on the hours.
 * @param {Timeline} time
 * @param {number} mostTicks
 * @param {PlotlySpec} more
 */
export function timeAxis({ edges, days }, mostTicks, more = {}) {
  const ticked = days.filter((_, i) => i % Math.ceil(days.length / mostTicks) === 0);
  const byDay = {
    tickvals: ticked.map(({ first }) => edges[first]),
    ticktext: ticked.map(({ day }) => shortDay(day)),
    ticklabelposition: "outside right",
  };
  return axis("", {
    type: "date",
    range: [edges[0], edges.at(-1)],
    ...(days.length > 1 ? byDay : { tickformat: "%H:%M UTC", nticks: mostTicks }),
    ticks: "outside",
    tickcolor: COLOURS.grey,
    gridcolor: "#d3dbe3",
    hoverformat: "%-d %b %H:%M UTC",
    ...more,
  });
}

/**
 * A step line needs its last value again, at the end of the last period.
 * @param {number[]} values
 */
export const stepped = (values) => [...values, values.at(-1)];
