"""How a view is declared."""

from dataclasses import dataclass

from data.schemas.table import Column, Table


@dataclass(frozen=True)
class View(Table):
    sql: str


def columns_of(table: Table, *names: str) -> tuple[Column, ...]:
    by_name = {column.name: column for column in table.columns}
    return tuple(by_name[name] for name in names)


def all_marks_sql(marks: str) -> str:
    every = f"flatten(list(DISTINCT string_split(nullif({marks}, ''), ', ')))"
    return f"coalesce(array_to_string(list_sort(list_distinct({every})), ', '), '')"
