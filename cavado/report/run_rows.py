"""Streams a table as arrays, many runs at a time, and writes those in a short form."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from cavado.analysis.cells import batches_of
from cavado.analysis.database import Record
from model.arrays import Values

_BATCH_ROWS = 30_000


class RunRows:
    """Stretches of equal length, each with one run and one key. Those are the first two columns."""

    def __init__(self, rows: pa.RecordBatch, length: int) -> None:
        self._rows, firsts = rows, np.arange(0, len(rows), length)
        self.run_ids, self._keys = (rows[n].take(firsts).to_pylist() for n in (0, 1))

    def __getitem__(self, column: str) -> Values:
        """A row for each stretch, and a column for each period. Null becomes NaN."""
        cells: Values = self._rows[column].to_numpy(zero_copy_only=False)
        return cells.reshape(len(self._keys), -1)

    def records(self, **columns: list[Any]) -> list[tuple[str, Record]]:
        """The run and the record of each stretch, from lists that have an entry for each."""
        named = {self._rows.schema.names[1]: self._keys} | columns
        records = (dict(zip(named, row, strict=True)) for row in zip(*named.values(), strict=True))
        return list(zip(self.run_ids, records, strict=True))


def stretches(database: DuckDBPyConnection, sql: str) -> Iterator[RunRows]:
    """Stream the query's stretches. It must be a plain scan, which keeps the order of the files."""
    rest = None
    for batch in batches_of(database.sql(sql), "*", _BATCH_ROWS):
        rows = pa.concat_batches([rest, batch]) if rest else batch
        start, (*lengths, _) = 0, _lengths(rows)  # the last may go on in the next batch
        for length, alike in groupby(lengths):
            size = length * len(list(alike))
            yield RunRows(rows.slice(start, size), length)
            start += size
        rest = rows.slice(start)
    if rest:
        yield RunRows(rest, len(rest))


def _lengths(rows: pa.RecordBatch) -> list[int]:
    ends = np.union1d(*(pc.run_end_encode(rows[n]).run_ends for n in (0, 1)))
    return list(np.diff(ends, prepend=0).tolist())


def totals(values: Values) -> list[float]:
    sums: list[float] = values.sum(axis=1).round(2).tolist()
    return sums


def series(values: Values, decimals: int) -> list[Record | None]:
    """Each row as whole steps from one value to the next, which are quick to write and pack well.

    `unfolded` in plan.js adds them up again. A row of zeros is only its length, and a row that
    lacks a value is null.
    """
    gaps = np.isnan(values)
    steps = np.where(gaps, 0, values * 10**decimals).round().astype(np.int64)
    steps[:, 1:] -= steps[:, :-1].copy()
    is_used = np.count_nonzero(steps, axis=1) > 0
    rows = iter(steps[is_used].tolist())
    shown = [next(rows) if used else steps.shape[1] for used in is_used.tolist()]
    return [
        None if lacking else {"steps": row, "decimals": decimals}
        for row, lacking in zip(shown, gaps.sum(axis=1).tolist(), strict=True)
    ]
