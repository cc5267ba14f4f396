"""The literal build with help from outside: the least help that it needs shows what is wrong."""

from dataclasses import dataclass
from typing import Literal

from model.basin.network import upstream_first
from model.formulations.problem import Problem, Series
from model.formulations.thesis.literal.build import build_literal
from model.instances.instance import Instance

Trouble = Literal["overflow", "shortage", "ecological", "exit"]


@dataclass(frozen=True)
class Help:
    trouble: Trouble
    place: str
    m3s: Series


def build_elastic(instance: Instance) -> tuple[Problem, list[Help]]:
    problem = build_literal(instance).problem
    problem.objective.clear()
    periods, nodes = range(instance.periods), upstream_first(instance.basin)
    dams = instance.basin.reservoir_keys
    # Each trouble: where, in which rows, with what coefficient, and its cost. An exit is blamed
    # before the dam above it, and a dam's outlet only if more water would not do.
    troubles: list[tuple[Trouble, list[str], str, float, float]] = [
        ("overflow", dams, "water_balance", instance.period_s, 1.0),
        ("shortage", dams, "water_balance", -instance.period_s, 1.0),
        ("ecological", dams, "ecological_flow", 1, 2.0),
        ("exit", list(instance.exit_m3s), "exit_flow", -1, 0.5),
    ]
    helps, rows, terms = [], [], []
    for trouble, places, family, coefficient, cost in troubles:
        for place in places:
            series = problem.series(f"help.{trouble}.{place}", periods)
            helps.append(Help(trouble, place, series))
            for t, variable in enumerate(series):
                rows.append(f"{family}.{place}_{t}")
                terms.append((variable, coefficient))
                # Help comes no earlier and no further upstream than it must.
                discount = 0.05 * (t / len(periods) + nodes.index(place) / len(nodes))
                problem.earn([(variable, -cost * (1 - discount) * instance.period_s)])
    problem.extend_rows(rows, terms)
    return problem, helps
