"""Plans a sample of start days, and lists the slowest.

    python -m benchmarks.hard_days STORE [--every 20] [--water-value oc] [--price-taker] [--prove]

The store needs prices and volumes of 2019 to 2024. `--every 1` plans every day. Each plan is
audited, and nothing is stored. `--plain` leaves out relax-and-round, to show what that gains.
"""

import argparse
import time
from contextlib import suppress
from datetime import date
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import print_header, print_machine, print_row
from data.store import Store
from flows.options.run_options import RunOptions
from flows.planning.execution import solve_assembled
from flows.planning.sources import Sources
from model.errors import MissingDataError
from model.evaluation.audit.replay import audit
from model.instances.assembly import Assembled
from model.market_time import day_range
from model.plan import Solution
from model.solving.result import SolveResult
from model.solving.search import Search

FIRST_DAY, LAST_DAY = date(2019, 1, 1), date(2024, 12, 28)


def repeated_prices(assembled: Assembled) -> int:
    return int((abs(np.diff(assembled.instance.prices_eur_mwh)) < 0.1).sum())


def timed(assembled: Assembled, options: RunOptions) -> tuple[float, Solution]:
    started = time.process_time()
    solution, _ = solve_assembled(assembled, options)
    seconds = time.process_time() - started
    if solution.plan:
        audit(solution.instance, solution.plan)
    return seconds, solution


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=Path)
    parser.add_argument("--every", type=int, default=20)
    parser.add_argument("--water-value", default="oc")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--gap", type=float, default=RunOptions().gap)
    for flag in ("--price-taker", "--prove", "--plain"):
        parser.add_argument(flag, action="store_true")
    asked = parser.parse_args()
    if asked.plain:
        patch.object(Search, "_relax_and_round", return_value=SolveResult("failed")).start()
    options = RunOptions(
        water_value=asked.water_value,
        time_limit_s=asked.time_limit,
        price_taker=asked.price_taker,
        prove=asked.prove,
        gap=asked.gap,
    )
    sources, days = Sources(Store(asked.store), options, FIRST_DAY, LAST_DAY), {}
    for day in day_range(FIRST_DAY, LAST_DAY)[:: asked.every]:
        with suppress(MissingDataError):
            days[day] = sources.assemble(day)
    plans = {day: timed(assembled, options) for day, assembled in days.items()}
    print_header("Start day", "Repeated prices", "CPU seconds", "Status", "Gap")
    for day in sorted(plans, key=lambda day: -plans[day][0])[:8]:
        seconds, solution = plans[day]
        gap = "-" if solution.gap is None else f"{solution.gap:.3%}"
        print_row([day, repeated_prices(days[day]), f"{seconds:.1f}", solution.status, gap])
    times_s = [seconds for seconds, _ in plans.values()]
    late = sum(solution.timed_out for _, solution in plans.values())
    print(
        f"\n{len(plans)} days, of which {late} ended at the time limit. CPU seconds: median "
        f"{np.median(times_s):.2f}, 90 % {np.quantile(times_s, 0.9):.2f}, "
        f"mean {np.mean(times_s):.2f}."
    )
    solved = [solution for _, solution in plans.values() if solution.plan]
    gaps = np.array([np.inf if solution.gap is None else solution.gap for solution in solved])
    open_eur = [s.bound_eur - s.objective_eur for s in solved if s.bound_eur and s.objective_eur]
    print(
        f"{len(solved)} have an audited plan, and {(gaps <= 1e-3).sum()} are within 0.1 %. Gaps: "
        f"median {np.median(gaps):.3%}, 90 % {np.quantile(gaps, 0.9):.3%}; in EUR, median "
        f"{np.median(open_eur):,.0f}, largest {max(open_eur):,.0f}."
    )
    print_machine()


if __name__ == "__main__":
    main()
