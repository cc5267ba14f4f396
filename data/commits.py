"""All-or-nothing replacement of several files of a store.

New files are written to `staging/`. One rename to `committed/` decides the commit; its files
then move into `tables/`. Whoever next takes the write lock finishes a commit that was cut short.
"""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from data.parquet import encode


def commit(root: Path, files: Sequence[tuple[str, str, pa.Table]]) -> None:
    """Put each (table, part, rows) in place, in order. The caller holds the write lock."""
    if not files:
        return  # a full disk may have no room even for the folder
    staging = root / "staging"
    staging.mkdir()
    try:
        for position, (table, part, rows) in enumerate(files):
            target = root / "tables" / table / f"{part}.parquet"
            content = encode(rows, target.read_bytes() if target.exists() else None)
            _write_durably(staging / f"{position:06d}.{table}.{target.name}", content)
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    staging.rename(root / "committed")
    _finish(root)


def recover(root: Path) -> None:
    """Drop an undecided commit and finish a decided one. The caller holds the write lock."""
    shutil.rmtree(root / "staging", ignore_errors=True)
    if is_unfinished(root):
        _finish(root)


def is_unfinished(root: Path) -> bool:
    return (root / "committed").is_dir()


def _finish(root: Path) -> None:
    moves = []
    for path in sorted((root / "committed").iterdir()):
        _, table, file_name = path.name.split(".", 2)
        (root / "tables" / table).mkdir(parents=True, exist_ok=True)
        moves.append((path, root / "tables" / table / file_name))
    for source, target in moves:
        source.replace(target)
    (root / "committed").rmdir()


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
