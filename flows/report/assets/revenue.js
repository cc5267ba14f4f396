// Planned revenue by month, from the view `monthly_revenue`.

function revenueCard({ months }) {
  if (!months.length) return null;
  const isPart = (month) => month.days < daysInMonth(month.month);
  const label = (month) => monthName(month.month) + (isPart(month) ? `<br>${counted(month.days, "day")}` : "");
  const bars = {
    type: "bar",
    name: "Planned revenue",
    x: months.map(label),
    y: months.map((month) => month.revenue_eur),
    marker: {
      color: COLOURS.plan,
      pattern: { shape: months.map((m) => (syntheticOnly(marksOf(m)).length ? "/" : "")), fillmode: "overlay", fgcolor: "#fff", fgopacity: 0.45 },
    },
    width: Math.min(0.75, 0.15 * months.length),
    hovertemplate: `${hover("EUR", 0)}<extra></extra>`,
  };
  const layout = { showlegend: false, xaxis: axis("", { type: "category" }), yaxis: axis("EUR") };
  const headers = ["Month", "Days", "Revenue\nEUR", "Generated\nMWh", "Pumping\nMWh", "Marks"];
  const row = (m) => [
    unbroken(monthName(m.month)),
    ...[m.days, m.revenue_eur, m.generated_mwh, m.consumed_mwh].map((value) => number(value)),
    kindBadges(marksOf(m)),
  ];
  const marks = syntheticOnly(marksOf(months));
  return card({ id: "revenue", title: "Planned revenue by month", size: "half", marks },
    note("Sales less pumping at the plans' prices; not the operator's revenue. Each day is taken from the ",
      "latest plan that covers it. Every plan starts again from the readings, so the sum is not that of one ",
      "schedule and ignores the water drawn down.", marks.length > 0 && " Hatched bars rest on synthetic data."),
    chart("revenue-chart", "Planned revenue by month", 300, [bars], layout),
    folded("Figures", () => table("Planned revenue by month", headers, months.map(row), { text: [0, 5] })));
}
