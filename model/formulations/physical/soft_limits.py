"""Limits that give way, in order of priority, when no plan can keep them all."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Values
from model.formulations.physical.variables import ScenarioVariables
from model.formulations.problem import Variable

# The later ones give way first.
LIMIT_PRIORITY = (
    "capacity",
    "dead_volume",
    "ramp",
    "max_outflow",
    "spill_ramp",
    "ecological_flow",
    "exit_flow",
    "max_volume",
    "min_volume",
    "operating_max",
    "operating_min",
    "end_volume",
)


def at_least(
    scenario: ScenarioVariables,
    limit: str,
    name: str,
    terms: Sequence[tuple[Sequence[Variable], float]],
    levels: Values,
) -> None:
    """sum(terms)[t] + breach[t] >= levels[t], wherever that is finite. Coefficients are 1 or -1.

    A hard limit on one series becomes its bounds.
    """
    problem, is_soft = scenario.problem, limit in scenario.instance.allowed_breach_m3
    if len(terms) == 1 and not is_soft:
        series, sign = terms[0]
        problem.tighten(series, *((levels, None) if sign > 0 else (None, -levels)))
        return
    edges = np.flatnonzero(np.diff(np.isfinite(levels), prepend=False, append=False)).tolist()
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        periods = range(first, end)
        row = [(series[:end], sign) for series, sign in terms]
        if is_soft:
            breaches = problem.series(f"breach.{name}", periods)
            scenario.breaches.setdefault(limit, []).extend(breaches)
            row.append((breaches, 1.0))
        problem.require_each(name, periods, row, ">=", levels[:end])
