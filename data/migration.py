"""Stores of earlier releases: how they are read as they are, and brought up to date.

A release may add tables, and nullable columns to tables. Declaring them is all that it takes.
Format 1 had no checksums, so there a part is known by its name alone.
"""

import logging
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from data import commits, parquet
from data.checksums import FORMAT_VERSION, NO_CHECKSUM, Entry, Listing, Manifest, read_manifest
from data.errors import DamageError, NotAStoreError
from data.layout import SCHEMA_PART, TABLES_FOLDER, PartKey, checksum, part_at, part_path, paths_in
from data.schemas.catalogue import RUN_TABLES, TABLES
from data.schemas.runs import PLANNED, RUNS

_ID = r"\d{4}-\d\d-\d\d_[a-z0-9_-]+_[0-9a-f]{8}"
_PART_NAMES = {"run_id": _ID, "simulation_id": rf"{_ID}_[a-z_-]+"}  # by the table's first key
_YEAR_OR_MONTH = r"\d{4}(-\d\d)?"
_RUN_COLUMNS = ("status", "mode", "generated_mwh", "consumed_mwh", "breaches")
_NEEDED_BY_A_RUN: dict[str, Callable[[dict[str, Any]], Any]] = {
    "instances": lambda run: run["status"] in PLANNED,
    "reservoir_schedule": lambda run: run["status"] in PLANNED,
    "plant_schedule": lambda run: run["generated_mwh"] or run["consumed_mwh"],
    "run_inputs": lambda run: run["status"] in PLANNED and run["mode"] != "file",
    "violations": lambda run: run["breaches"],
}
_PARTS_WORTH_A_WARNING = 5000

_logger = logging.getLogger(__name__)


def open_listing(root: Path) -> Listing:
    manifest = read_manifest(root)
    kind = Listing if manifest.format_version == FORMAT_VERSION else Format1Listing
    return kind(root, manifest)


def is_current(manifest: Manifest) -> bool:
    return all(manifest.columns.get(name) == table.arrow.names for name, table in TABLES.items())


def upgraded_files(listing: Listing) -> Iterator[tuple[str, bytes]]:
    """The one commit that gives every part its checksum and the declared columns."""
    _refuse_later_columns(listing)
    columns = {name: table.arrow.names for name, table in TABLES.items()}
    behind = [name for name in TABLES if listing.manifest.columns.get(name) != columns[name]]
    keys = [(name, part) for name in behind for part in {SCHEMA_PART, *listing.parts(name)}]
    if len(keys) > _PARTS_WORTH_A_WARNING:
        _logger.warning(f"Upgrading the store's {len(keys):,} parts, once. It may take minutes.")
    entries: dict[PartKey, Entry] = {}
    for key in keys:
        entries[key], content = _upgraded(listing, *key)
        if content:
            yield part_path(*key), content
    yield from Listing(listing.root, listing.manifest).updated_files(entries, columns)


def parts_by_name(root: Path, table: str) -> list[str]:
    """The files in the table's folder that are named as cavado names its parts."""
    keys = filter(None, map(part_at, paths_in(root, f"{TABLES_FOLDER}/{table}")))
    return [part for _, part in keys if _is_part_name(table, part)]


class Format1Listing(Listing):
    """Without checksums it can only find strays, unreadable files and gaps in a run."""

    def __init__(self, root: Path, manifest: Manifest) -> None:
        super().__init__(root, manifest)
        self._runs: dict[str, dict[str, Any]] = {}

    def columns(self, table: str) -> list[str]:
        for part in parts_by_name(self.root, table):
            rows = parquet.decode_unverified(commits.read(self.root, part_path(table, part)))
            if rows is not None:
                return list(rows.column_names)
        return []

    def parts(self, table: str) -> list[str]:
        found = set(parts_by_name(self.root, table))
        if table in (RUNS.name, "comparisons", *_NEEDED_BY_A_RUN):
            peers = (RUNS.name, "reservoir_schedule")
            others = {part for peer in peers for part in parts_by_name(self.root, peer)} - found
            found |= {part for part in others if self._is_needed(table, part)}
        return sorted(found)

    def entry(self, table: str, part: str) -> Entry | None:
        if not _is_part_name(table, part):
            return None
        return NO_CHECKSUM if self._exists(table, part) or self._is_needed(table, part) else None

    def content(self, table: str, part: str) -> bytes | None:
        if not self.entry(table, part):
            return None
        content = commits.read(self.root, part_path(table, part))
        if content is None or not parquet.looks_whole(content):
            raise self._damaged(part_path(table, part), content)
        return content

    def _exists(self, table: str, part: str) -> bool:
        return (self.root / part_path(table, part)).exists()

    def _is_needed(self, table: str, run_id: str) -> bool:
        """Whether a run's other files show that it had a part in the table."""
        if run_id == SCHEMA_PART or commits.is_unfinished(self.root):
            return False
        if table == RUNS.name:
            return any(self._exists(other.name, run_id) for other in RUN_TABLES)
        if table == "comparisons":
            return self._exists("scores", run_id)
        return table in _NEEDED_BY_A_RUN and bool(_NEEDED_BY_A_RUN[table](self._run(run_id)))

    def _run(self, run_id: str) -> dict[str, Any]:
        if run_id not in self._runs:
            content = commits.read(self.root, part_path(RUNS.name, run_id))
            rows = parquet.decode_unverified(content, _RUN_COLUMNS)
            self._runs[run_id] = dict.fromkeys(_RUN_COLUMNS) | (rows.to_pylist()[0] if rows else {})
        return self._runs[run_id]


def _is_part_name(table: str, part: str) -> bool:
    pattern = _PART_NAMES.get(TABLES[table].key[0], _YEAR_OR_MONTH)
    return part == SCHEMA_PART or bool(re.fullmatch(pattern, part))


def _upgraded(listing: Listing, name: str, part: str) -> tuple[Entry, bytes | None]:
    """The part's entry, and its new content if it needs any. A damaged part stays damaged."""
    table = TABLES[name]
    try:
        old = listing.content(name, part)
    except DamageError:
        old = None
    rows = parquet.decode_unverified(old)
    if rows is None and part == SCHEMA_PART:
        rows, old = table.arrow.empty_table(), None
    if rows is None:  # its old checksum would accept a file without the new columns
        return (listing.entry(name, part) or NO_CHECKSUM)._replace(sha256=None), None
    if old and rows.column_names == table.arrow.names:
        return Entry(checksum(old), len(rows)), None
    new = parquet.encode(table.widen(rows), replacing=old)
    return Entry(checksum(new), len(rows)), new


def _refuse_later_columns(listing: Listing) -> None:
    for name, table in TABLES.items():
        if later := [column for column in listing.columns(name) if column not in table.arrow.names]:
            raise NotAStoreError(
                f"A later release added the column {name}.{later[0]} to the store {listing.root}. "
                "This one can read the store, but not write to it. Upgrade cavado."
            )
