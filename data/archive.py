"""Raw replies and imported files, kept byte for byte in `raw/` under their checksum."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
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


def raw_path(store: Store, sha256: str) -> Path:
    return store.root / raw_file_path(sha256)


def read_raw(store: Store, sha256: str) -> bytes:
    """The verified bytes of a file that `raw_files` lists. Raises DamageError."""
    path = raw_file_path(sha256)
    body = commits.read(store.root, path)
    if body is None or checksum(body) != sha256:
        raise DamageError(store.root, Damage(path, "missing" if body is None else "changed"))
    return body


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
    listed = {_key(row): row for row in store.read_arrow(RAW_FILES.name).to_pylist()}
    revisions = _Revisions(listed.values())
    for file in files:
        row = _row(file)
        before = listed.get(_key(row))
        # The same answer again moves the day on which it was last confirmed. It becomes the
        # newest file on its days only if it changed their rows back.
        if before and before["as_of"] > row["as_of"]:
            row |= {"as_of": before["as_of"], "location": before["location"]}
        if before and not rows_changed:
            row["revision"] = before.get("revision")
        elif file.body is not None:
            row["revision"] = revisions.add(row)
        listed[_key(row)] = {name: row.get(name) for name in RAW_FILES.arrow.names}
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
            self._note(row, row.get("revision") or 0)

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
