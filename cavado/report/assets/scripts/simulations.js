// Closed-loop simulations: each policy's totals, and its path.

import { card, pageTitle, table } from "./lib/blocks.js";
import { axis, chart, dayAxis, hover } from "./lib/charts.js";
import { selectField } from "./lib/controls.js";
import { groupBy, report, where } from "./lib/data.js";
import { el, go, note } from "./lib/dom.js";
import { capitalised, longDay, number, optionsText, percent, withUnit } from "./lib/format.js";
import { marksNotice, marksOf, syntheticOnly } from "./lib/marks.js";

const POLICIES = {
  oc: { name: "Opportunity cost", line: { color: "#e69f00", dash: "dash" } },
  seasonal: { name: "Seasonal water values", line: { color: "#0072b2" } },
  perfect: { name: "Perfect foresight (the bound)", line: { color: "#1b2733", dash: "dot" } },
};

/** @param {Simulation} simulation */
function simulationTitle({ policies: [first] }) {
  return `${capitalised(first.mode)} simulation, ${longDay(first.first_day)} to ${longDay(first.last_day)}`;
}

/** @param {string} id */
export function simulationView(id) {
  const simulation =
    report.simulations.find((other) => other.id === id) ?? report.simulations.at(-1);
  const options = report.simulations.map((other) => [
    other.id,
    `${simulationTitle(other)} (${other.id.slice(-8)})`,
  ]);
  const marks = marksOf(simulation.policies);
  return [
    options.length > 1 &&
      el(
        "div",
        { class: "toolbar" },
        selectField("simulation", "Simulation", options, simulation.id, (chosen) =>
          go({ simulation: chosen }),
        ),
      ),
    pageTitle(simulationTitle(simulation), el("code", {}, simulation.id)),
    marksNotice(marks),
    policyTotals(simulation.policies, syntheticOnly(marks)),
    policyPaths(simulation, "simulated-revenue", "Revenue so far", "EUR", (days) => {
      let soFar = 0;
      return days.map((day) => (soFar += day.revenue_eur));
    }),
    policyPaths(simulation, "simulated-storage", "Storage of all reservoirs", "hm³", (days) =>
      days.map((day) => day.volume_dam3 / 1000),
    ),
  ];
}

/**
 * @param {Policy[]} policies
 * @param {string[]} marks
 */
function policyTotals(policies, marks) {
  const headers = [
    "Policy",
    "Revenue\nEUR",
    "Starts\nEUR",
    "Change in storage\nMWh",
    "Total\nEUR",
    "Share of\nthe bound",
    "Spilled\nhm³",
    "Breaches",
  ];
  const row = (p) => [
    POLICIES[p.policy].name,
    ...[p.revenue_eur, p.start_cost_eur, p.stored_change_mwh, p.total_eur].map((value) =>
      number(value),
    ),
    percent(p.share_of_bound, 1),
    number(p.spilled_hm3, 1),
    number(p.breaches),
  ];
  const ordered = Object.keys(POLICIES).flatMap((policy) => where(policies, "policy", policy));
  return card(
    { id: "policies", title: "Totals", marks },
    note(
      "Each policy plans, applies the first day, and plans again. The total is revenue less starts, plus the ",
      `change in stored energy at ${withUnit(policies[0].stored_value_eur_mwh, "EUR/MWh", 2)}. `,
      `Options: ${optionsText(policies[0].options)}.`,
    ),
    table("Totals of each policy", headers, ordered.map(row)),
  );
}

/**
 * @param {Simulation} simulation
 * @param {string} id
 * @param {string} title
 * @param {string} unit
 * @param {(days: SimulatedDay[]) => number[]} values
 */
function policyPaths({ days }, id, title, unit, values) {
  if (!days.length) return null;
  const traces = [...groupBy(days, (day) => day.policy)].map(([policy, own]) => ({
    ...structuredClone(POLICIES[policy]),
    x: own.map((day) => day.day),
    y: values(own),
    mode: own.length > 31 ? "lines" : "lines+markers",
    hovertemplate: hover(unit, unit === "EUR" ? 0 : 1),
  }));
  const layout = { xaxis: dayAxis(days[0].day, days.at(-1).day), yaxis: axis(unit) };
  return card({ id, title, size: "half" }, chart(`${id}-chart`, title, 340, traces, layout));
}
