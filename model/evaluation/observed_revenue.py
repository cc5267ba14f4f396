"""What the operator's water would have earned with no timing, the best timing, or a free hand.

All three are linear programmes of the physical model at the observed heads: units may be
fractional and starts are free, as they must be for a day's mean flow spread flat.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from model.arrays import ByKey
from model.evaluation.comparison import Observed
from model.formulations.physical import constraints
from model.formulations.physical.objective import market_revenue
from model.formulations.physical.variables import Machines, ScenarioVariables
from model.formulations.problem import Problem, Series, Variable, values_of
from model.instances.instance import Instance
from model.solving.methods import Clock, solve_relaxation
from model.solving.solvers import open_solver

# A misfit is the last resort. Unreported spill comes before it, and unreported plant flow first.
_MISFIT_WEIGHT, _SPILL_WEIGHT = 1000.0, 10.0
_SOLVE_LIMIT_S = 60


@dataclass(frozen=True)
class TimingValues:
    flat_eur: float
    best_hours_eur: float
    free_eur: float
    inferred_share: float
    misfit_dam3: float


def timing_values(instance: Instance, observed: Observed, clock: Clock) -> TimingValues | None:
    """None where a volume was not observed. The instance has the real prices and inflows."""
    volumes_m3 = _observed_volumes_m3(instance, observed)
    if volumes_m3 is None:
        return None
    operation = clock.building(lambda: _Operation(_as_operated(instance, volumes_m3)))
    inferred = operation.reconcile(observed, volumes_m3)
    if inferred is None:
        return None
    flat_eur = operation.flat_revenue_eur()
    best_hours_eur, free_eur = operation.best_revenues_eur()
    if best_hours_eur is None or free_eur is None:
        return None
    return TimingValues(flat_eur, best_hours_eur, free_eur, *inferred)


def _observed_volumes_m3(instance: Instance, observed: Observed) -> ByKey | None:
    volumes_m3 = {}
    for key in instance.basin.reservoir_keys:
        gauge = instance.basin.gauge_of(key)
        places = [(gauge.code if gauge else "", "volume", day) for day in instance.day_slices]
        if not all(place in observed.values for place in places):
            return None
        volumes_m3[key] = np.array([observed.values[place] * 1000 for place in places])
    return volumes_m3


def _as_operated(instance: Instance, volumes_m3: ByKey) -> Instance:
    """At the observed heads, and without outages: the readings say what ran."""
    day_ends = [0, *(periods.stop for periods in instance.day_slices.values())]
    heads = {}
    for reservoir in instance.basin.reservoirs:
        seen_m3 = [instance.initial_volume_m3[reservoir.key], *volumes_m3[reservoir.key]]
        heads[reservoir.key] = tuple(
            np.interp(np.arange(instance.periods) + 0.5, day_ends, seen_m3)
        )
    basin = instance.basin.model_copy(update={"outages": ()})
    return instance.changed(basin=basin, head_volume_m3=heads, scenarios=(), allowed_breach_m3={})


class _Operation:
    """The physical model with a variable for each day's mean flow, which can be held or freed."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._problem = instance, Problem("timing")
        self._scenario = scenario = ScenarioVariables(self._problem, instance, 1.0, None, "")
        for family in constraints.FAMILIES:
            if family not in (constraints.unit_starts, constraints.volume_limits):
                family(scenario)
        self._machine_means = {
            m.name: self._daily_means(m.name, m.flow) for m in scenario.machines()
        }
        self._spill_means = {
            k: self._daily_means(f"spill.{k}", v) for k, v in scenario.spilled.items()
        }

    def reconcile(self, observed: Observed, volumes_m3: ByKey) -> tuple[float, float] | None:
        """Infer the least unreported flows that give the observed volumes.

        Returns their share of the energy moved, and the reported water that did not fit, in dam³.
        """
        instance, problem = self._instance, self._problem
        misfits: list[tuple[Variable, float]] = []  # each with the m³ that one of it stands for
        reported: set[Variable] = set()
        for reservoir in instance.basin.reservoirs:
            seen_m3 = [instance.initial_volume_m3[reservoir.key], *volumes_m3[reservoir.key]]
            least_m3 = min(reservoir.dead_m3, *seen_m3)
            most_m3 = max(reservoir.capacity_m3, *seen_m3)
            for volume in self._scenario.volume[reservoir.key]:
                volume.bounds(least_m3 / instance.period_s, most_m3 / instance.period_s)
        for name, parts, value, unit_m3 in self._readings(observed, volumes_m3):
            over, under = problem.variable(f"over.{name}"), problem.variable(f"under.{name}")
            terms = [(over, -1.0), (under, 1.0), *((part, 1.0) for part in parts)]
            problem.require(f"reading.{name}", terms, "==", value)
            misfits += [(over, unit_m3), (under, unit_m3)]
            reported.update(parts)
        problem.earn((misfit, -_MISFIT_WEIGHT * unit_m3 / 86400) for misfit, unit_m3 in misfits)
        problem.earn((m, -_SPILL_WEIGHT) for means in self._spill_means.values() for m in means)
        for machines in self._scenario.machines():
            # Unreported water takes the plant that makes the most of it, or spends the least.
            mw_per_m3s = float(machines.rating.mw_per_m3s.mean())
            edge = 0.01 * (mw_per_m3s if self._is_pump(machines) else -mw_per_m3s)
            problem.earn((mean, -1 - edge) for mean in self._machine_means[machines.name])
        if self._solve() is None:
            return None
        moved = [(mean, float(mwh.sum())) for mean, _, _, mwh in self._daily_energy()]
        inferred_mwh = sum(mwh for mean, mwh in moved if mean not in reported)
        misfit_m3 = sum(misfit.varValue * unit_m3 for misfit, unit_m3 in misfits)
        return inferred_mwh / max(sum(mwh for _, mwh in moved), 1e-9), round(misfit_m3 / 1000, 3)

    def flat_revenue_eur(self) -> float:
        prices = np.array(self._instance.prices_eur_mwh)
        return float(sum(sign * mwh @ prices[t] for _, sign, t, mwh in self._daily_energy()))

    def best_revenues_eur(self) -> tuple[float | None, float | None]:
        """With the reconciled daily flows held, then with only the end volumes held."""
        groups = [*self._machine_means.values(), *self._spill_means.values()]
        means = [mean for group in groups for mean in group]
        for variable in (*means, *(volume[-1] for volume in self._scenario.volume.values())):
            variable.bounds(variable.varValue - 1e-6, variable.varValue + 1e-6)
        self._problem.objective.clear()
        market_revenue(self._scenario)
        held_eur = self._solve()
        for mean in means:
            mean.bounds(0, None)
        return held_eur, self._solve()

    def _solve(self) -> float | None:
        solver = open_solver("highs", self._problem)
        result = solve_relaxation(solver, self._problem, Clock(_SOLVE_LIMIT_S))
        return result.objective if result.status == "optimal" else None

    def _daily_means(self, name: str, flow: Series) -> Series:
        means = self._problem.series(f"mean.{name}", range(len(self._instance.day_slices)))
        for mean, periods in zip(means, self._instance.day_slices.values(), strict=True):
            terms = [(mean, -len(flow[periods])), *((part, 1.0) for part in flow[periods])]
            self._problem.require(f"daily_{mean.name}", terms, "==", 0)
        return means

    def _readings(
        self, observed: Observed, volumes_m3: ByKey
    ) -> Iterator[tuple[str, list[Variable], float, float]]:
        """For each reading: a name, the variables that add up to it, its value, its unit in m³."""
        instance, scenario = self._instance, self._scenario
        for number, (day, periods) in enumerate(instance.day_slices.items()):
            day_s = (periods.stop - periods.start) * instance.period_s
            for key, volume in scenario.volume.items():
                value = volumes_m3[key][number] / instance.period_s
                yield f"volume.{key}_{number}", [volume[periods.stop - 1]], value, instance.period_s
            for position, station in enumerate(instance.basin.stations):
                series = {
                    variable: [
                        self._machine_means[group[p].name] for p in station.plants if p in group
                    ]
                    for variable, group in (
                        ("turbined", scenario.turbines),
                        ("pumped", scenario.pumps),
                    )
                }
                if station.reservoir and station.gauges_reservoir:
                    series["spilled"] = [self._spill_means[station.reservoir]]
                for variable, parts in series.items():
                    reading = observed.values.get((station.code, variable, day))
                    if parts and reading is not None:
                        name = f"{variable}.{position}_{number}"
                        yield name, [means[number] for means in parts], reading, day_s

    def _daily_energy(self) -> Iterator[tuple[Variable, int, slice, np.ndarray]]:
        """Each daily mean, +1 if it sells or -1 if it buys, its periods, and its flat MWh."""
        hours = self._instance.minutes / 60
        for machines in self._scenario.machines():
            means, sign = self._machine_means[machines.name], -1 if self._is_pump(machines) else 1
            days = zip(means, values_of(means), self._instance.day_slices.values(), strict=True)
            for mean, m3s, periods in days:
                yield mean, sign, periods, m3s * machines.rating.mw_per_m3s[periods] * hours

    def _is_pump(self, machines: Machines) -> bool:
        return self._scenario.pumps.get(machines.plant.key) is machines
