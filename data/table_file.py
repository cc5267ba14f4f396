"""One file of a table, as the parts that it holds.

Each run in a pack has a checksum of its own rows. So a damaged pack costs only the runs whose rows
can no longer be read back from it, and new runs can still be stored in it.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from threading import Lock
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from cachetools import LRUCache, cached

from data import commits, parquet
from data.checksums import NO_CHECKSUM, Entry, Listing
from data.errors import Damage, DamageError
from data.layout import SCHEMA_PART, PartKey, checksum, part_path
from data.schemas.catalogue import TABLES

NewFile = tuple[PartKey, bytes, Entry]
_DIGEST_CHARACTERS = 16
_DECODED_BYTES_KEPT = 32_000_000


class TableFile:
    """Raises DamageError only if the file's checksum is lost; its own fault is in `damage`."""

    def __init__(self, listing: Listing, table: str, name: str) -> None:
        self.root, self.table, self.key = listing.root, TABLES[table], (table, name)
        self.path = part_path(table, name)
        self.is_pack = listing.packs(table) and name != SCHEMA_PART
        self.content: bytes | None = None
        self.damage: Damage | None = None
        try:
            self.content = listing.content(table, name)
        except DamageError as error:
            if error.damage.path != self.path:
                raise
            self.damage = error.damage
        self.entry = listing.entry(table, name) or NO_CHECKSUM

    def rows(self, columns: Sequence[str] | None = None) -> pa.Table:
        """All of them. Raises DamageError."""
        if self.damage:
            raise DamageError(self.root, self.damage)
        if not self.content:
            return self.table.widen(self.table.arrow.empty_table(), columns)
        try:
            rows = _decoded(self.entry.sha256 or checksum(self.content), self.content, columns)
            return self.table.widen(rows, columns)
        except parquet.UNREADABLE as error:  # in format 1, which has no checksums
            raise DamageError(self.root, Damage(self.path, "changed")) from error

    def part(self, name: str, columns: Sequence[str]) -> pa.Table:
        """Raises DamageError only if this part's own rows are lost."""
        if not self.is_pack or name in self.lost:
            return self.rows(columns)
        return self.parts.get(name, self.table.arrow.empty_table()).select(columns)

    @cached_property
    def parts(self) -> dict[str, pa.Table]:
        """The rows of each part that is not lost."""
        if not self.is_pack:
            return {self.key[1]: self.rows()} if self.content else {}
        if not self.damage:
            return dict(split_by(self.rows(), "run_id"))
        rows = parquet.decode_unverified(commits.read(self.root, self.path), damaged=True)
        if rows is None or rows.schema != pa.schema(filter(self._is_declared, rows.schema)):
            return {}
        runs = split_by(rows, "run_id") if "run_id" in rows.column_names else ()
        return {
            run_id: self.table.widen(own)
            for run_id, own in runs
            if self.entry.runs.get(run_id) == digest(own)
        }

    @property
    def lost(self) -> list[str]:
        if not self.damage:
            return []
        listed = self.entry.runs if self.is_pack else [self.key[1]]
        return [name for name in listed if name not in self.parts]

    def would_change(self, name: str, rows: pa.Table) -> bool:
        if name in self.lost:
            return True
        return not self.parts[name].equals(rows) if name in self.parts else len(rows) > 0

    def replaced(self, parts: Mapping[str, pa.Table]) -> NewFile:
        """An emptied file stays: a reader may have listed it already."""
        if not self.is_pack:
            return encode_part(self.key, parts[self.key[1]], self.content)
        digests = {run_id: own for run_id, own in self.entry.runs.items() if run_id not in parts}
        for run_id, rows in parts.items():
            if len(rows):
                if rows["run_id"].unique().to_pylist() != [run_id]:
                    raise ValueError(f"{self.table.name}: the part {run_id} has another run's rows")
                digests[run_id] = digest(rows)
        return encode_pack(self.key, {**self.parts, **parts}, digests, self.content)

    def _is_declared(self, field: pa.Field) -> bool:
        return field in self.table.arrow


@cached(
    LRUCache(_DECODED_BYTES_KEPT, pa.Table.get_total_buffer_size),
    key=lambda sha256, _, columns: (sha256, columns and tuple(columns)),
    lock=Lock(),
)
def _decoded(_sha256: str, content: bytes, columns: Sequence[str] | None) -> pa.Table:
    """One command reads some files many times. Each read verifies them; only the first decodes."""
    return parquet.decode(content, columns)


def encode_part(key: PartKey, rows: pa.Table, replacing: bytes | None = None) -> NewFile:
    content = parquet.encode(rows, replacing)
    return key, content, Entry(checksum(content), len(rows))


def encode_pack(
    key: PartKey, runs: Mapping[str, pa.Table], digests: dict[str, str], replacing: bytes | None
) -> NewFile:
    """A pack that lacks one of the runs in `digests` gets no checksum, and so stays damaged."""
    pieces = [TABLES[key[0]].arrow.empty_table(), *(runs[run_id] for run_id in sorted(runs))]
    _, content, entry = encode_part(key, pa.concat_tables(pieces).combine_chunks(), replacing)
    return (
        key,
        content,
        Entry(entry.sha256 if digests.keys() <= runs.keys() else None, entry.rows, digests),
    )


def split_by(rows: Any, column: str | int) -> Iterator[tuple[str, Any]]:
    """Each stretch of a table or batch that has one value in the column, with that value."""
    cells, start = rows.column(column), 0
    stretches = pc.run_end_encode(cells.combine_chunks() if isinstance(rows, pa.Table) else cells)
    for value, end in zip(
        stretches.values.to_pylist(), stretches.run_ends.to_pylist(), strict=True
    ):
        yield value, rows.slice(start, end - start)
        start = end


def digest(rows: pa.Table) -> str:
    """A checksum of the column names and values, whatever their layout in memory or on disk."""
    summed = hashlib.sha256(" ".join(rows.column_names).encode())
    for column in rows.columns:
        for cells in (column.is_null(), column.drop_null()) if column.null_count else (column,):
            is_text = pa.types.is_string(cells.type)
            summed.update(
                json.dumps(cells.to_pylist()).encode() if is_text else np.asarray(cells).tobytes()
            )
    return summed.hexdigest()[:_DIGEST_CHARACTERS]
