"""Writes `format_1_store.zip` with the commands of release c1e1c82, from its invented services.

    git worktree add ../released c1e1c82
    cd ../released && PYTHONPATH=. python PATH/TO/make_format_1_store.py

The archive is kept in the repository, so this is needed only to change what it holds.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

from flows.orchestration import prefect_api
from tests.services import Services, daily_file

SHORT = ("--days", "1", "--gap", "0.05")
COMMANDS = (
    (0, "import", "marginalpdbc_20231231.1"),
    (0, "run", "2024-05-02", *SHORT),
    (0, "daily", "--today", "2024-05-09", *SHORT),
    (1, "backfill", "2024-02-01", "2024-02-01", "--offline", *SHORT),  # fails: it has no prices
    (0, "simulate", "2024-05-02", "2024-05-03", "--water-value", "oc", *SHORT),
)

if __name__ == "__main__":
    os.environ.update(DO_NOT_TRACK="1", PREFECT_SERVER_ANALYTICS_ENABLED="false")
    with Services(date(2024, 5, 9)) as services, tempfile.TemporaryDirectory() as name:
        os.environ.update(services.env, CAVADO_STORE="store", PYTHONPATH=str(Path.cwd()))
        Path(name, "marginalpdbc_20231231.1").write_bytes(daily_file(date(2023, 12, 31)))
        with prefect_api():
            for code, *words in COMMANDS:
                done = subprocess.run([sys.executable, "-m", "flows.cli", *words], cwd=name)
                assert done.returncode == code, words
        Path(name, "store", "write.lock").unlink(missing_ok=True)
        shutil.make_archive(str(Path(__file__).with_name("format_1_store")), "zip", f"{name}/store")
