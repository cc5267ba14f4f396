"""Times `cavado import` of many daily price files against a released checkout.

    python -m benchmarks.importing FOLDER_OF_DAILY_FILES RELEASED_CHECKOUT

Each imports the same files into a new store, in a fresh process. The prices must come out equal.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.measuring import print_header, print_machine, print_row

_CHECKOUT = Path(__file__).resolve().parents[1]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="a folder of marginalpdbc_YYYYMMDD.N files")
    parser.add_argument("released", type=Path, help="a checkout of commit c1e1c82")
    parser.add_argument("--files", type=int, default=1300, help="how many of them to import")
    arguments = parser.parse_args()
    files = sorted(arguments.folder.resolve().glob("marginalpdbc_*"))[: arguments.files]
    if not files:
        raise SystemExit(f"{arguments.folder} holds no marginalpdbc_ files.")
    *before_s, expected = _import(arguments.released.resolve(), "flows.cli", files)
    *now_s, prices = _import(_CHECKOUT, "cavado", files)
    pd.testing.assert_frame_equal(prices[expected.columns], expected)
    print(f"{len(files):,} files gave the same {len(prices):,} prices.\n")
    print_header("Time", "Released, s", "Now, s", "Ratio")
    for name, before, now in zip(("Wall", "CPU"), before_s, now_s, strict=True):
        print_row([name, f"{before:.1f}", f"{now:.1f}", f"{before / now:.1f}"])
    print_machine()


def _import(checkout: Path, module: str, files: list[Path]) -> tuple[float, float, pd.DataFrame]:
    """Wall and CPU seconds, and the stored prices."""
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store"
        environment = os.environ | {"PYTHONPATH": str(checkout), "CAVADO_STORE": str(store)}
        command = [sys.executable, "-m", module, "import", *files]
        wall_s, cpu_s = time.perf_counter(), _children_cpu_s()
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        wall_s, cpu_s = time.perf_counter() - wall_s, _children_cpu_s() - cpu_s
        if done.returncode:
            raise SystemExit(done.stderr)
        prices = pd.read_parquet(store / "tables" / "prices")
    return wall_s, cpu_s, prices.sort_values("start_utc", ignore_index=True)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


if __name__ == "__main__":
    main()
