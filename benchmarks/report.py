"""Times `report`, `export` and `sql` on a large store, against the release c1e1c82.

    python -m benchmarks.report [--runs 3650] [--released CHECKOUT] [--folder DIR]

The release plans ten four-day runs from the tests' invented services. Copies of them, moved to
other days, fill a store of format 1 for the release; this checkout gets the same store, upgraded.
Without --released, git makes the checkout. With --folder, the stores are kept for the next time.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from data import parquet
from data.layout import part_path
from data.schemas.catalogue import RUN_TABLES
from data.store import Store
from tests.services import Services

RELEASE = "c1e1c82"
CHECKOUT = Path(__file__).resolve().parents[1]
LAST_DAY, PLANNED_RUNS = date(2023, 6, 10), 10
GROUPED = "SELECT reservoir, month(day), avg(turbined_m3s) FROM reservoir_schedule GROUP BY ALL"
COMMANDS = {
    "report": ("report", "--output", "report.html"),
    "export": ("export", "--output", "csv"),
    "xlsx": ("export", "--output", "all.xlsx"),
    "sql": ("sql", GROUPED),
    "view": ("sql", "FROM monthly_revenue"),
    "tables": ("tables",),
}


@dataclass(frozen=True)
class Program:
    checkout: Path
    module: str
    store: Path

    def measure(self, *arguments: str) -> tuple[float, float, float]:
        """Wall time in s, CPU time in s and peak memory in MB of the whole command (Linux)."""
        command = [sys.executable, "-m", self.module, *arguments, "--store", str(self.store)]
        environment = os.environ | {"PYTHONPATH": str(self.checkout)}
        with tempfile.TemporaryDirectory() as folder:
            started_s = time.perf_counter()
            child = subprocess.Popen(
                command, cwd=folder, env=environment, stdout=subprocess.DEVNULL
            )
            _, child.returncode, usage = os.wait4(child.pid, 0)
            wall_s = time.perf_counter() - started_s
        if child.returncode:
            sys.exit(f"{' '.join(command)} failed.")
        return wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def multiplied(store: Store, root: Path, copies: int) -> Store:
    """A new store with every run's files under that many names."""
    target, listing = Store(root, create=True), store.listing()
    for name in ("inflows", *(table.name for table in RUN_TABLES)):
        target.commit(
            ((name, f"{part}{f'-{copy}' * bool(copy)}"), content, entry.rows or 0)
            for part in store.parts(name)
            if (content := listing.content(name, part)) and (entry := listing.entry(name, part))
            for copy in range(copies)
        )
    return target


def fill(released: Program, runs: int) -> None:
    first_day = LAST_DAY - timedelta(PLANNED_RUNS - 1)
    with Services(LAST_DAY + timedelta(60)) as services:
        os.environ.update(services.env, DO_NOT_TRACK="1", PREFECT_SERVER_ANALYTICS_ENABLED="false")
        released.measure("backfill", str(first_day), str(LAST_DAY), "--gap", "0.01")
    for table in RUN_TABLES:
        for file in sorted((released.store / "tables" / table.name).glob("2*.parquet")):
            rows = parquet.decode(file.read_bytes())
            for days in range(PLANNED_RUNS, runs, PLANNED_RUNS):
                run_id = f"{date.fromisoformat(file.stem[:10]) - timedelta(days)}{file.stem[10:]}"
                copy = parquet.encode(earlier(rows, run_id, timedelta(days)))
                (released.store / part_path(table.name, run_id)).write_bytes(copy)


def earlier(rows: pa.Table, run_id: str, shift: timedelta) -> pa.Table:
    def moved(name: str, cells: pa.ChunkedArray) -> pa.ChunkedArray:
        if pa.types.is_temporal(cells.type):
            return pc.subtract(cells, shift).cast(cells.type)
        return pa.repeat(run_id, len(rows)) if name == "run_id" else cells

    return pa.table({name: moved(name, rows[name]) for name in rows.column_names})


def released_checkout(folder: Path) -> Path:
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", CHECKOUT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", RELEASE], check=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=3650)
    parser.add_argument("--released", type=Path, metavar="CHECKOUT")
    parser.add_argument("--folder", type=Path, metavar="DIR")
    usual = [name for name in COMMANDS if name != "xlsx"]
    parser.add_argument("--commands", nargs="*", choices=COMMANDS, default=usual)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (asked.folder or Path(scratch)).resolve()
        checkout = (asked.released or released_checkout(folder / RELEASE)).resolve()
        released = Program(checkout, "flows.cli", folder / f"released-{asked.runs}")
        ours = Program(CHECKOUT, "cavado", folder / f"upgraded-{asked.runs}")
        if not released.store.exists():
            fill(released, asked.runs)
        if not ours.store.exists():
            shutil.copytree(released.store, ours.store)
        started_s = time.perf_counter()
        runs = len(Store(ours.store, create=True).parts("runs"))
        print(f"{runs:,} runs. Upgrading the store took {time.perf_counter() - started_s:.0f} s.\n")
        print(f"| Command | {RELEASE} | This checkout | Times faster | By CPU time |")
        print("|---|---|---|---|---|")
        for name in asked.commands:
            old, new = (program.measure(*COMMANDS[name]) for program in (released, ours))
            cells = [f"{wall_s:.1f} s, {peak_mb:,.0f} MB" for wall_s, _, peak_mb in (old, new)]
            ratios = [f"{old[which] / new[which]:.1f}" for which in (0, 1)]
            print(f"| {' | '.join([name, *cells, *ratios])} |", flush=True)


if __name__ == "__main__":
    main()
