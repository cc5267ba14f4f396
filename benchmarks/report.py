"""Times `cavado report` and a grouped `cavado sql` on a store, as whole commands.

    python benchmarks/report.py STORE

For a year of runs, fill the store first: `cavado backfill 2022-01-01 2022-12-31`.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from data.store import Store

QUERIES = {
    "Grouped query on `reservoir_schedule`": """
        SELECT reservoir, month(day) AS month, avg(turbined_m3s) AS turbined_m3s
        FROM reservoir_schedule GROUP BY ALL ORDER BY ALL
    """,
    "The view `monthly_revenue`": "FROM monthly_revenue",
    "The view `errors_by_regime`": "FROM errors_by_regime",
}


def timed(arguments: list[str | Path], repeats: int) -> str:
    """Wall time, with the start of Python."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        command = [sys.executable, "-m", "cavado", *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds.append(time.perf_counter() - start)
    return f"{statistics.median(seconds):.2f} s ({min(seconds):.2f} to {max(seconds):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the report and SQL on a store.")
    parser.add_argument("store", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    asked = parser.parse_args()
    runs = len(Store(asked.store).parts("runs"))
    print(f"| {runs} runs | Median of {asked.repeats} (range) |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        building = timed(["report", "--store", asked.store, "--output", page], asked.repeats)
        print(f"| Building the report | {building} |")
        print(f"| Size of the report | {page.stat().st_size / 1e6:.1f} MB |")
    for name, query in QUERIES.items():
        print(f"| {name} | {timed(['sql', query, '--store', asked.store], asked.repeats)} |")


if __name__ == "__main__":
    main()
