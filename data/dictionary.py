"""The data dictionary, from the declarations: `python -m data.dictionary FILE` writes it."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

from data.schemas.catalogue import TABLES
from data.schemas.table import Column, Table
from data.views.catalogue import VIEWS

COMMAND = "python -m data.dictionary docs/data-dictionary.md"
COLUMN_HEADERS = ("Column", "Type", "Unit", "Meaning")

_INTRODUCTION = f"""\
# Data dictionary

Generated from `data/schemas/` and `data/views/` by `{COMMAND}`.
`cavado tables NAME` prints the same for one table or view.

- A table is a folder of Parquet files, `STORE/tables/NAME`. Views exist in `cavado sql` and
  `cavado export`; [the analyst's guide](analysts.md) shows their use.
- A `time` is UTC. A `date` is OMIE's market day, which starts at midnight in Madrid and has 23, 24
  or 25 hours.
- A missing value is null, never 0. Only columns whose type says "or null" can hold one.
- 1 hm³ = 1,000 dam³ = 1,000,000 m³.
"""


def describe_column(column: Column) -> tuple[str, str, str, str]:
    """Under COLUMN_HEADERS."""
    values = ", ".join(f"`{value}`" for value in column.values)
    meaning = f"{column.meaning}. One of {values}" if values else column.meaning
    return column.name, column.kind + " or null" * column.nullable, column.unit, meaning


def dictionary_markdown() -> str:
    lines = [_INTRODUCTION]
    groups = {"Table": TABLES.values(), "View": VIEWS.values()}
    for kind, tables in groups.items():
        rows = [(f"[`{table.name}`](#{table.name})", table.meaning) for table in tables]
        lines += _markdown_table((kind, "Holds"), rows)
    for kind, tables in groups.items():
        lines.append(f"## {kind}s\n")
        for table in tables:
            lines += _section(table)
    return "\n".join(lines)


def _section(table: Table) -> Iterator[str]:
    key = ", ".join(f"`{name}`" for name in table.key)
    yield f"### {table.name}\n\n{table.meaning}. Key: {key}.\n"
    rows = [(f"`{name}`", *rest) for name, *rest in map(describe_column, table.columns)]
    yield from _markdown_table(COLUMN_HEADERS, rows)


def _markdown_table(headers: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> Iterator[str]:
    for cells in (headers, ("---",) * len(headers), *rows):
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
    yield ""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the data dictionary as Markdown.")
    parser.add_argument("file", type=Path)
    parser.parse_args().file.write_text(dictionary_markdown(), encoding="utf-8", newline="\n")
