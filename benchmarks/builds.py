"""The tight build of the thesis model against the literal one: the four cases and the OC sweep.

    python -m benchmarks.builds STORE

Both get the same solver, thread, gap and time limit, and a time-out counts as the limit. The
literal build gets the faster of two tries: our search, and one plain call of the solver.
"""

import math
from dataclasses import replace
from statistics import geometric_mean

from benchmarks.measuring import (
    case_arguments,
    print_header,
    print_machine,
    print_row,
    stored_cases,
)
from cavado.experiments.subjects import swept_instances
from cavado.experiments.trials import Trial
from model.formulations.thesis.literal.build import build_literal
from model.instances.instance import Instance
from model.plan import Solution
from model.solving.methods import Clock, Strategy
from model.solving.solvers import open_solver


def seconds(solution: Solution, limit_s: float) -> float:
    proven = solution.status == "optimal"
    return min(limit_s, solution.build_s + solution.solve_s) if proven else limit_s


def plain_call(instance: Instance, strategy: Strategy) -> Solution:
    clock = Clock(strategy.time_limit_s)
    solver = open_solver(strategy.solver, build_literal(instance).problem)
    result = solver.solve(strategy.gap, clock.left_s)
    return Solution(
        instance=instance,
        status=result.status,
        objective_eur=result.objective,
        bound_eur=result.bound,
        solve_s=clock.elapsed_s,
    )


def best_literal(name: str, instance: Instance, strategy: Strategy) -> Solution:
    limit_s = strategy.time_limit_s
    searched = Trial(name, instance, replace(strategy, build="literal")).solve()
    plain = plain_call(instance, replace(strategy, time_limit_s=seconds(searched, limit_s)))
    return min(searched, plain, key=lambda s: (seconds(s, limit_s), _gap(s)))


def main() -> None:
    parser = case_arguments(__doc__)
    parser.add_argument("--time-limit", type=float, default=30.0)
    arguments = parser.parse_args()
    limit_s = arguments.time_limit
    strategy = Strategy(model="thesis", gap=arguments.gap, time_limit_s=limit_s)
    instances = [*stored_cases(arguments, "thesis").items(), *swept_instances((), ())]
    print_header(
        "Instance", "OC", "Objective, EUR", "Tight, s", "Gap", "Literal, s", "Gap", "Ratio"
    )
    ratios = []
    for name, instance in instances:
        tight, literal = (
            Trial(name, instance, strategy).solve(),
            best_literal(name, instance, strategy),
        )
        for plan, other in ((tight, literal), (literal, tight)):
            if None not in (plan.objective_eur, other.bound_eur):
                assert plan.objective_eur <= other.bound_eur + 1, f"the builds disagree on {name}"
        ratios.append(seconds(literal, limit_s) / seconds(tight, limit_s))
        sides = [(f"{seconds(s, limit_s):.2f}", f"{_gap(s):.3%}") for s in (tight, literal)]
        objective = "-" if tight.objective_eur is None else f"{tight.objective_eur:,.0f}"
        print_row(
            [name, f"{instance.oc_eur_mwh:g}", objective, *sides[0], *sides[1], f"{ratios[-1]:.1f}"]
        )
    print(f"\nGeometric mean of the {len(ratios)} ratios: {geometric_mean(ratios):.1f}")
    print_machine()


def _gap(solution: Solution) -> float:
    return math.inf if solution.gap is None else solution.gap


if __name__ == "__main__":
    main()
