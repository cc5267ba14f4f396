"""Raw replies and imported files, kept byte for byte in `raw/` under their checksum."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from data import commits
from data.errors import Damage, DamageError
from data.layout import PartKey, checksum, raw_file_path
from data.schemas.sources import RAW_FILES
from data.schemas.table import Rows
from data.store import Store

Parts = dict[PartKey, pd.DataFrame]
_Row = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class RawFile:
    """A row of `raw_files`, and the bytes that it stands for: None if there was no file."""

    source: str
    origin: Literal["download", "import", "absent", "refused"]
    subject: str
    first_day: date
    last_day: date
    as_of: date
    location: str
    body: bytes | None = None
    read_options: Mapping[str, Any] = field(default_factory=dict)  # for a rebuild, as JSON

    @cached_property
    def sha256(self) -> str:
        return "" if self.body is None else checksum(self.body)


@dataclass(frozen=True)
class ArchivedFile:
    sha256: str
    listed: RawFile  # without its bytes

    def load(self, store: Store) -> RawFile:
        """Raises DamageError."""
        path = raw_file_path(self.sha256)
        body = commits.read(store.root, path)
        if body is None or checksum(body) != self.sha256:
            raise DamageError(store.root, Damage(path, "missing" if body is None else "changed"))
        return replace(self.listed, body=body)


def raw_path(store: Store, sha256: str) -> Path:
    return store.root / raw_file_path(sha256)


def archived_files(store: Store) -> list[ArchivedFile]:
    """The rows of `raw_files` that have a file, in the order in which to store them again."""
    rows = [row for row in store.read_arrow(RAW_FILES.name).to_pylist() if row["sha256"]]

    def order(row: _Row) -> tuple[int, date, float]:
        # Format 1 has no revisions. Within a day, only the files' times can tell.
        path = raw_path(store, row["sha256"])
        written_s = path.stat().st_mtime if not row["revision"] and path.exists() else 0
        return row["revision"] or 0, row["as_of"], written_s

    rows.sort(key=order)
    given = [member.name for member in fields(RawFile) if member.name in RAW_FILES.arrow.names]
    for row in rows:
        row["read_options"] = json.loads(row["read_options"] or "{}")
    return [ArchivedFile(row["sha256"], RawFile(**{n: row[n] for n in given})) for row in rows]


def unlist(store: Store, checksums: Collection[str]) -> None:
    """Forget the answers that had these files, so that they are fetched again."""
    with store.locked():
        parts = {
            year: store.read_records(RAW_FILES.name, year) for year in store.parts(RAW_FILES.name)
        }
        store.write(
            {
                (RAW_FILES.name, year): [row for row in rows if row["sha256"] not in checksums]
                for year, rows in parts.items()
            }
        )


def commit_with_raw(store: Store, parts: Parts, files: Iterable[RawFile]) -> None:
    """Write rows, their files and the listing of those in one commit. Later files are newer."""
    files = list(files)
    bodies = {raw_file_path(file.sha256): file.body for file in files if file.body is not None}
    with store.locked():
        new = {
            path: body for path, body in bodies.items() if commits.read(store.root, path) != body
        }
        changed = store.changed(parts)
        store.write(changed | _listing(store, files, rows_changed=bool(changed)), new)


def _listing(store: Store, files: list[RawFile], *, rows_changed: bool) -> dict[PartKey, Rows]:
    if not files:
        return {}
    # A part is the year of `last_day`, so no earlier one has a file on the same days.
    first_year = str(min(file.first_day for file in files).year)
    years = [year for year in store.parts(RAW_FILES.name) if year >= first_year]
    listed = {_key(row): row for row in store.read_arrow(RAW_FILES.name, years).to_pylist()}
    revisions = _Revisions(listed.values())
    for file in files:
        row = _row(file)
        before = listed.get(_key(row))
        # The same answer again moves the day on which it was last confirmed. It becomes the
        # newest file on its days only if it changed their rows back.
        if before and before["as_of"] > row["as_of"]:
            row |= {"as_of": before["as_of"], "location": before["location"]}
        if before and not rows_changed:
            row["revision"] = before["revision"]
        elif file.body is not None:
            row["revision"] = revisions.add(row)
        listed[_key(row)] = row
    return {
        (RAW_FILES.name, str(year)): [r for r in listed.values() if r["last_day"].year == year]
        for year in {file.last_day.year for file in files}
    }


def _row(file: RawFile) -> _Row:
    row = {name: getattr(file, name, None) for name in RAW_FILES.arrow.names}
    return row | {
        "size_bytes": None if file.body is None else len(file.body),
        "read_options": json.dumps(file.read_options, sort_keys=True)
        if file.read_options
        else None,
    }


def _key(row: _Row) -> tuple[Any, ...]:
    return tuple(row[name] for name in RAW_FILES.key)


class _Revisions:
    """Orders the files that hold the same subject on the same days."""

    def __init__(self, rows: Iterable[_Row]) -> None:
        self._spans: dict[str, list[tuple[date, date, int]]] = defaultdict(list)
        for row in rows:
            self._note(row, row["revision"] or 0)

    def add(self, row: _Row) -> int:
        spans, first_day, last_day = self._spans[row["subject"]], row["first_day"], row["last_day"]
        earlier = [
            number for first, last, number in spans if first <= last_day and first_day <= last
        ]
        revision = 1 + max(earlier, default=0)
        self._note(row, revision)
        return revision

    def _note(self, row: _Row, revision: int) -> None:
        self._spans[row["subject"]].append((row["first_day"], row["last_day"], revision))
