"""How a table is declared, and the check that every write passes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

if TYPE_CHECKING:  # `cavado sql` needs no pandas, and starts sooner without it
    import pandas as pd

Kind = Literal["text", "float", "int", "bool", "date", "time"]
Rows: TypeAlias = "pd.DataFrame | pa.Table | dict[str, Any] | list[dict[str, Any]]"

_ARROW_TYPES = {
    "text": pa.string(),
    "float": pa.float64(),
    "int": pa.int64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "time": pa.timestamp("us", tz="UTC"),
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    nullable: bool = False
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]

    @cached_property
    def arrow(self) -> pa.Schema:
        return pa.schema([(column.name, _ARROW_TYPES[column.kind]) for column in self.columns])

    def conform(self, rows: Rows) -> pa.Table:
        """The rows in the declared types, sorted by key. NaN becomes null.

        Rows come as a frame, a dict of columns or a list of records. Raises ValueError where
        they break the declaration.
        """
        table = self._typed(rows)
        if len(table) == 0:
            return table
        for column in self.columns:
            self._check(column, table[column.name])
        if len(table) == 1:
            return table
        if table.group_by(list(self.key), use_threads=False).aggregate([]).num_rows < len(table):
            raise ValueError(f"{self.name}: two rows share the key {self.key}")
        return table.sort_by([(name, "ascending") for name in self.key])

    def widen(self, rows: pa.Table, names: Sequence[str] | None = None) -> pa.Table:
        """The declared columns, or the named ones. One that the rows lack is null."""
        names, present = list(names or self.arrow.names), rows.schema.names
        if present == names:
            return rows
        for name in set(names).difference(present):
            rows = rows.append_column(name, pa.nulls(len(rows), self.arrow.field(name).type))
        return rows.select(names)

    def _typed(self, rows: Rows) -> pa.Table:
        if isinstance(rows, pa.Table):
            table = self.widen(rows)
            return table if table.schema == self.arrow else table.cast(self.arrow)
        if len(rows) == 0:
            return self.arrow.empty_table()
        if isinstance(rows, list):
            names = dict.fromkeys(name for row in rows for name in row)
            rows = {name: [row.get(name) for row in rows] for name in names}
        if unknown := set(rows.keys()) - set(self.arrow.names):
            raise ValueError(f"{self.name}: undeclared columns {sorted(unknown)}")
        count = len(rows[str(next(iter(rows)))])
        arrays = [
            pa.array(rows[field.name], from_pandas=True).cast(field.type)
            if field.name in rows
            else pa.nulls(count, field.type)
            for field in self.arrow
        ]
        return pa.Table.from_arrays(arrays, schema=self.arrow)

    def _check(self, column: Column, cells: pa.ChunkedArray) -> None:
        if cells.null_count and not column.nullable:
            raise ValueError(f"{self.name}.{column.name} may not be null")
        if column.kind == "float" and pc.any(pc.is_inf(cells)).as_py():
            raise ValueError(f"{self.name}.{column.name} may not be infinite")
        if column.values and (stray := set(cells.unique().to_pylist()) - {*column.values, None}):
            raise ValueError(f"{self.name}.{column.name} may not be {sorted(stray)}")
