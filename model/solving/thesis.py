"""Solving the thesis model. Its limits are hard: where they cannot hold, say which one gives."""

from functools import partial

from model.formulations.thesis.literal.build import build_literal
from model.formulations.thesis.tight.build import build_tight
from model.instances.instance import Instance
from model.plan import Solution
from model.solving.culprits import name_culprits
from model.solving.methods import Clock, Strategy, run_method
from model.solving.ties import settled

BUILDS = {"tight": build_tight, "literal": build_literal}


def solve_thesis(instance: Instance, strategy: Strategy, clock: Clock) -> Solution:
    formulation = clock.building(partial(BUILDS[strategy.build], instance))
    attempt = run_method(formulation.problem, strategy, clock)
    verdict = attempt.verdict
    if verdict.status == "infeasible":
        notes = name_culprits(instance, strategy)
        return Solution(instance=instance, status="infeasible", notes=notes)
    if verdict.has_solution:
        verdict = settled(formulation.problem, verdict, strategy)
    return Solution(
        instance=instance,
        status=verdict.status,
        plan=formulation.read_plan() if verdict.has_solution else None,
        objective_eur=verdict.objective,
        bound_eur=verdict.bound,
        dead_ends=attempt.dead_ends,
        notes=[verdict.note] if verdict.note else [],
    )
