// The view of one run, with another of the same start day beside it.

const WATER_VALUE_NAMES = { oc: "Opportunity cost", seasonal: "Seasonal" };

/** `besideId` is null for the run's twin, or empty for none. */
async function runView(run, besideId) {
  const others = report.runs.filter(
    (other) =>
      other !== run &&
      other.has_plan &&
      other.start_day === run.start_day &&
      other.basin === run.basin,
  );
  const other = run.has_plan
    ? others.find(({ run_id }) => run_id === (besideId ?? run.twin))
    : null;
  const [plan, beside] = await Promise.all([loadRun(run), other && loadRun(other)]);
  const title = `${planLength(plan)} from ${longDay(run.start_day)}${run.label ? `: ${run.label}` : ""}`;
  return [
    runToolbar(run, run.has_plan ? others : [], other),
    pageTitle(title, el("code", {}, run.run_id)),
    marksNotice(marksOf(run)),
    run.has_plan ? planCards(plan, beside) : failureNotice(run),
    inputsCard(plan),
    aboutCard(run),
  ];
}

/** An instance file need not hold whole days. */
function planLength({ run, periods }) {
  const hours = periods ? (periods.days.length * run.minutes) / 60 : run.days * 24;
  if (Math.abs(hours - run.days * 24) <= 1) return counted(run.days, "day");
  return Number.isInteger(hours) ? counted(hours, "hour") : counted(hours * 60, "minute");
}

function planCards(plan, beside) {
  return [
    plan.run.message && el("p", { class: "notice" }, plan.run.message),
    runTiles(plan),
    cascadeCard(plan),
    scheduleCard(plan),
    volumesCard(plan, beside),
    breachesCard(plan),
    spillChanceCard(plan),
    observedCard(plan),
    beside && besideCard(plan, beside),
    waterValuesCard(plan),
    timingCard(plan),
  ];
}

function failureNotice(run) {
  const verdict =
    run.status === "infeasible" ? "No plan can meet the constraints. " : "This run has no plan. ";
  return el(
    "p",
    { id: "failure", class: "notice failure" },
    el("strong", {}, verdict),
    run.message,
  );
}

function runToolbar(run, others, other) {
  const runs = runsOf(seriesById(run.series));
  const position = runs.indexOf(run);
  const step = (id, text, target) =>
    el(
      "button",
      { id, "aria-disabled": String(!target), onclick: () => target && go({ run: target.run_id }) },
      text,
    );
  const option = (r) => [
    r.run_id,
    `${r.start_day} · ${r.has_plan ? (r.label ?? r.regime ?? r.status) : r.status}`,
  ];
  const toSeries = (id) => {
    const distance = (r) => Math.abs(Date.parse(r.start_day) - Date.parse(run.start_day));
    go({ run: runsOf(seriesById(id)).sort((a, b) => distance(a) - distance(b))[0].run_id });
  };
  const besides = [["", "Nothing"], ...others.map((r) => [r.run_id, seriesById(r.series).title])];
  return el(
    "div",
    { class: "toolbar" },
    report.series.length > 1 &&
      selectField("series", "Series of like runs", seriesOptions(), run.series, toSeries),
    selectField("run", "Start day", runs.map(option), run.run_id, (id) => go({ run: id })),
    el(
      "div",
      { class: "steps" },
      step("earlier", "‹ Earlier", runs[position - 1]),
      step("later", "Later ›", runs[position + 1]),
    ),
    others.length > 0 &&
      selectField("beside", "Show beside it", besides, other?.run_id ?? "", (id) =>
        go({ run: run.run_id, beside: id }),
      ),
  );
}

function runTiles({ run }) {
  const isSeasonal = run.water_value === "seasonal";
  return tiles(
    {
      name: "Planned revenue",
      value: withUnit(run.revenue_eur, "EUR"),
      detail: "Sales less pumping",
    },
    {
      name: "Generation",
      value: withUnit(run.generated_mwh, "MWh"),
      detail: `Pumping uses ${withUnit(run.consumed_mwh, "MWh")}`,
    },
    run.regime && {
      name: "Regime",
      value: capitalised(run.regime),
      detail: `${capitalised(run.mode)}, ${run.model} model`,
    },
    {
      name: "Water value",
      value: isSeasonal ? "Seasonal" : withUnit(run.oc_eur_mwh, "EUR/MWh", 2),
      detail: isSeasonal ? "A curve for each reservoir" : "Opportunity cost",
    },
    run.mae_dam3 != null && {
      name: "Mean volume error",
      value: withUnit(run.mae_dam3, "dam³"),
      detail: `${BASELINE}: ${number(run.baseline_dam3)}`,
    },
    {
      name: "Breaches of limits",
      value: run.breaches ? number(run.breaches) : "None",
      alarm: run.breaches,
      detail: solverVerdict(run),
    },
  );
}

function solverVerdict(run) {
  return `${capitalised(run.status)}, ${run.gap == null ? "no bound known" : `gap ${percent(run.gap, 3)}`}`;
}

/** What tells two runs apart: the water value for twins, else the series. */
function sideNames(plan, beside) {
  const areTwins = plan.run.twin === beside.run.run_id || beside.run.twin === plan.run.run_id;
  return [plan, beside].map(({ run }) =>
    areTwins ? WATER_VALUE_NAMES[run.water_value] : seriesById(run.series).title,
  );
}

function besideCard(plan, beside) {
  const change = ({ reservoirs }) =>
    hm3(sum(reservoirs, ({ volume_m3 }) => volume_m3.at(-1) - volume_m3[0]));
  const measures = {
    Days: ({ run }) => number(run.days),
    "Revenue, EUR": ({ run }) => number(run.revenue_eur),
    "Cost of starts, EUR": ({ run }) => number(run.start_cost_eur),
    "Generation, MWh": ({ run }) => number(run.generated_mwh),
    "Pumping, MWh": ({ run }) => number(run.consumed_mwh),
    "Change in storage, hm³": (side) => number(change(side), 2),
    "Spilled, hm³": ({ reservoirs }) => number(hm3(sum(reservoirs, (row) => row.spilled_m3)), 2),
    "Mean volume error, dam³": ({ run }) => number(run.mae_dam3),
    Breaches: ({ run }) => number(run.breaches),
    Marks: ({ run }) => kindBadges(marksOf(run)) || "none",
  };
  const [own, other] = sideNames(plan, beside).map((name) => name.replaceAll(/( ·|,) /g, "\n"));
  const rows = Object.entries(measures).map(([name, measure]) => [
    name,
    measure(plan),
    measure(beside),
  ]);
  return card(
    { id: "side-by-side", title: "Side by side", size: "half" },
    note("More revenue is not better by itself: it may come from ending with less water."),
    table(
      "Side by side",
      ["Whole plan", own, link({ run: beside.run.run_id, beside: plan.run.run_id }, other)],
      rows,
    ),
  );
}

function aboutCard(run) {
  const facts = [
    ["Regime", run.regime && `${capitalised(run.regime)}. ${run.regime_evidence ?? ""}`],
    [
      "Opportunity cost",
      run.water_value === "oc" &&
        run.oc_eur_mwh != null &&
        `${withUnit(run.oc_eur_mwh, "EUR/MWh", 2)} (${run.oc_basis ?? "given"})`,
    ],
    ["Oldest reading", run.stale_days > 0 && `${counted(run.stale_days, "day")} overdue`],
    [
      "Problem",
      `Basin ${run.basin}, ${run.model} model, ${run.minutes}-minute periods${run.scenarios > 1 ? `, ${run.scenarios} scenarios` : ""}`,
    ],
    [
      "Solution",
      run.has_plan &&
        `${solverVerdict(run)}, by ${run.method} in ${withUnit(run.build_s + run.solve_s, "s", 1)}`,
    ],
    [
      "Objective",
      run.has_plan &&
        `${withUnit(run.objective_eur, "EUR")}; starts cost ${withUnit(run.start_cost_eur, "EUR")}`,
    ],
    ["Options", optionsText(run.options)],
  ];
  const rows = facts
    .filter(([, text]) => text)
    .map(([name, text]) => el("p", {}, el("strong", {}, `${name}: `), text));
  return card({ id: "about", title: "How the run was made" }, rows);
}
