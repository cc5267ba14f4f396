// Observed and planned storage against its usual range.

const STORAGE_MARGIN_DAYS = 20;

/** `series` is null in a store without runs. */
function storageCard(basin, series) {
  const plannedDays = series?.days ?? [];
  const readDays = basin.reservoirs.flatMap((reservoir) => readingsOf(reservoir)?.days ?? []).sort();
  const days = plannedDays.length ? plannedDays.map((row) => row.day) : readDays;
  if (!days.length) return null;
  const range = [addDays(days[0], -STORAGE_MARGIN_DAYS), addDays(days.at(-1), STORAGE_MARGIN_DAYS)];
  const options = [["", "All reservoirs"], ...basin.reservoirs.map(({ key, name }) => [key, name])];
  const control = { id: "storage-of", label: "Reservoir", options, widget: selectField };
  return card({ id: "storage", title: "Storage against its usual range" },
    switchable([control], (key) =>
      storageChart(key ? where(basin.reservoirs, "key", key) : basin.reservoirs, plannedDays, range)));
}

const readingsOf = (reservoir) => report.readings.find((row) => row.station_code === reservoir.gauge);

function storageChart(reservoirs, plannedDays, range) {
  const hasUsual = reservoirs.every((reservoir) => reservoir.usual_fill_pct);
  const planned = plannedDays.map(({ day, volume_m3 }) =>
    [day, hm3(wholeSum(reservoirs.map(({ key }) => volume_m3[key])))]);
  const observed = observedStorage(reservoirs).filter(({ day }) => range[0] <= day && day <= range[1]);
  const readings = (synthetic) => where(observed, "synthetic", synthetic).map((row) => [row.day, row.hm3]);
  const traces = present([
    hasUsual && usualTraces(reservoirs, range),
    dailyTrace("Planned", planned, COLOURS.plan, "circle"),
    dailyTrace("Observed", readings(false), COLOURS.observed, "diamond"),
    dailyTrace("Observed (synthetic)", readings(true), COLOURS.observed, "diamond-open", "dot"),
  ]);
  const layout = { xaxis: axis("", { type: "date", range, hoverformat: "%-d %b %Y" }), yaxis: axis("hm³") };
  return [
    chart("storage-chart", "Storage by day", 320, traces, layout),
    note(
      plannedDays.length > 0 && "Planned: the end of each day in its latest plan. ",
      hasUsual ? "Usual: the basin file's month-end percentiles" : "The basin file gives no usual range",
      reservoirs.length > 1 && `${hasUsual ? ", added up" : ""}. A total needs a trusted reading of every reservoir`,
      "."),
  ];
}

function observedStorage(reservoirs) {
  const rows = present(reservoirs.map(readingsOf)).flatMap(({ days, volume_dam3, synthetic }) =>
    days.map((day, i) => ({ day, dam3: volume_dam3[i], synthetic: synthetic[i] })));
  return [...groupBy(rows, (row) => row.day)]
    .filter(([, own]) => own.length === reservoirs.length)
    .map(([day, own]) => ({ day, hm3: sum(own, (row) => row.dam3) / 1000, synthetic: own.some((row) => row.synthetic) }));
}

/** The line breaks where a day is missing. A day between two others needs no marker. */
function dailyTrace(name, points, color, symbol, dash = "solid") {
  const [x, y, size] = [[], [], []];
  points.forEach(([day, value], i) => {
    const continues = points[i + 1]?.[0] === addDays(day, 1);
    const isInner = continues && points[i - 1]?.[0] === addDays(day, -1);
    x.push(day), y.push(value), size.push(isInner ? 0 : 6);
    if (!continues) x.push(addDays(day, 1)), y.push(null), size.push(0);
  });
  const style = { line: { color, dash, width: 2 }, marker: { color, symbol, size, opacity: 1, line: { width: 1, color } } };
  return points.length > 0 && { name, x, y, mode: "lines+markers", ...style, hovertemplate: hover("hm³") };
}

function usualTraces(reservoirs, [first, last]) {
  const monthEnds = monthsBetween(first, addDays(last, 31)).map((month) => addDays(month, -1));
  const line = (percentile, more) => ({
    x: monthEnds,
    y: monthEnds.map((day) =>
      hm3(sum(reservoirs, (r) => (r.usual_fill_pct[percentile][day.slice(5, 7) - 1] / 100) * r.capacity_m3))),
    mode: "lines",
    line: { width: 0 },
    hoverinfo: "skip",
    ...more,
  });
  const band = (low, high, name, fillcolor) => [
    line(low, { name: low, legendgroup: name, showlegend: false }),
    line(high, { name, legendgroup: name, fill: "tonexty", fillcolor }),
  ];
  return [
    band("p10", "p90", "Usual, 10 to 90%", "#e9edf1"),
    band("p20", "p80", "20 to 80%", "#d3dbe3"),
    line("p50", { name: "Median", line: { color: "#7d8b98", width: 1, dash: "dash" } }),
  ];
}
