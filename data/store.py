"""The Parquet store: `tables/NAME/PART.parquet`, where a part is one run or one year."""

import errno
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from data import commits
from data.errors import NotAStoreError, StoreError
from data.schemas.catalogue import TABLES
from data.schemas.table import Rows

if TYPE_CHECKING:  # `cavado sql` needs no pandas, and starts sooner without it
    import pandas as pd

FORMAT_VERSION = 1
_MANIFEST = "store.json"
_LOCK = "write.lock"
# A part without rows, so that every reader finds the columns of an empty table.
_EMPTY_PART = "0-schema"
_ORDER = {name: position for position, name in enumerate(TABLES)}


class Store:
    """A folder of tables that several processes may read and write at once."""

    def __init__(self, root: Path | str, *, create: bool = False) -> None:
        self.root = Path(root)
        self._lock = FileLock(self.root / _LOCK)
        if create:
            self._create()
        self._check_format()
        if commits.is_unfinished(self.root) and os.access(self.root, os.W_OK):
            with self.locked():
                pass

    def table_path(self, name: str) -> Path:
        return self.root / "tables" / name

    def parts(self, name: str) -> list[str]:
        """Names of the table's parts, in order."""
        paths = self.table_path(name).glob("*.parquet")
        return sorted(path.stem for path in paths if path.stem != _EMPTY_PART)

    def read(
        self,
        name: str,
        parts: Iterable[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> "pd.DataFrame":
        """The table, or those of the named parts that exist. Dates come as `datetime.date`."""
        schema = TABLES[name].arrow
        names = list(columns or schema.names)
        pieces = [schema.empty_table().select(names)]
        for part in self.parts(name) if parts is None else parts:
            path = self._path(name, part)
            if path.exists():
                pieces.append(_read_file(path, names))
        frame: pd.DataFrame = pa.concat_tables(pieces).to_pandas()
        return frame

    def read_records(self, name: str, part: str) -> list[dict[str, Any]]:
        """One part as plain records, with None for null; none if there is no such part."""
        path = self._path(name, part)
        return _read_file(path, TABLES[name].arrow.names).to_pylist() if path.exists() else []

    def write(self, parts: Mapping[tuple[str, str], Rows]) -> None:
        """Replace each (table, part) by its rows: all of them or, on any failure, none."""
        ordered = sorted(parts, key=lambda pair: (_ORDER[pair[0]], pair[1]))
        files = [(name, part, TABLES[name].conform(parts[name, part])) for name, part in ordered]
        with self.locked():
            commits.commit(self.root, [file for file in files if self._changes(*file)])

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the write lock, as from a read to the write that builds on it. It nests."""
        try:
            with self._lock:
                commits.recover(self.root)
                yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            remedy = "Free some space" if full else "Check the folder and its permissions"
            raise StoreError(
                f"Cannot write to the store {self.root}: {error.strerror or error}. "
                f"Nothing stored is lost. {remedy}, then run the command again."
            ) from error

    def _path(self, name: str, part: str) -> Path:
        return self.table_path(name) / f"{part}.parquet"

    def _changes(self, name: str, part: str, rows: pa.Table) -> bool:
        """An emptied part stays as a file: a reader may have listed it already."""
        path = self._path(name, part)
        if not path.exists():
            return len(rows) > 0
        try:
            return not _read_file(path, rows.column_names).equals(rows)
        except StoreError:
            return True

    def _create(self) -> None:
        manifest = self.root / _MANIFEST
        if not self._is_ours():
            raise NotAStoreError(
                f"{self.root} exists and is not a cavado store. "
                "Name a new or empty folder with `store`."
            )
        with self.locked():
            if not manifest.exists():
                draft = manifest.with_suffix(".draft")
                draft.write_text(json.dumps({"format_version": FORMAT_VERSION}) + "\n")
                draft.replace(manifest)
            self._check_format()
            absent = [name for name in TABLES if not self._path(name, _EMPTY_PART).exists()]
            files = [(name, _EMPTY_PART, TABLES[name].arrow.empty_table()) for name in absent]
            commits.commit(self.root, files)

    def _is_ours(self) -> bool:
        if not self.root.is_dir():
            return not self.root.exists()
        names = {path.name for path in self.root.iterdir() if not path.name.startswith(".")}
        return _MANIFEST in names or names <= {_LOCK, "store.draft", "lost+found"}

    def _check_format(self) -> None:
        manifest = self.root / _MANIFEST
        if not manifest.is_file():
            raise NotAStoreError(
                f"There is no store at {self.root}. Name one with `store` or CAVADO_STORE (that "
                "of `cavado demo` is cavado-demo), or make one with `cavado run DATE`."
            )
        try:
            version = int(json.loads(manifest.read_text())["format_version"])
        except (ValueError, KeyError, TypeError) as error:
            raise NotAStoreError(f"{manifest} is damaged. Restore it from a backup.") from error
        if version != FORMAT_VERSION:
            raise NotAStoreError(
                f"The store {self.root} has format {version}, and this release reads format "
                f"{FORMAT_VERSION}. Upgrade cavado."
            )


def _read_file(path: Path, columns: list[str]) -> pa.Table:
    try:
        with pq.ParquetFile(path) as file:
            return file.read(columns, use_threads=False)
    except (pa.ArrowInvalid, OSError) as error:
        raise StoreError(
            f"{path} cannot be read ({error}). Restore it from a backup, or move it out of the "
            "store and repeat the command that wrote it."
        ) from error
