import subprocess
import sys
from pathlib import Path

from data.dictionary import COMMAND, describe_column, dictionary_markdown
from data.schemas.catalogue import TABLES
from data.schemas.table import Column
from data.views.catalogue import VIEWS

ROOT = Path(__file__).resolve().parents[2]


def test_the_dictionary_in_docs_is_up_to_date(tmp_path):
    fresh = tmp_path / "dictionary.md"
    subprocess.run([sys.executable, "-m", "data.dictionary", fresh], check=True, cwd=ROOT)
    kept = ROOT / "docs" / "data-dictionary.md"
    assert kept.read_text("utf-8") == fresh.read_text("utf-8"), f"Out of date. Run `{COMMAND}`."


def test_each_table_and_view_has_a_section_with_all_its_columns():
    sections = dict(part.split("\n", 1) for part in dictionary_markdown().split("\n### ")[1:])
    assert list(sections) == [*TABLES, *VIEWS]
    for table in (*TABLES.values(), *VIEWS.values()):
        rows = [line for line in sections[table.name].splitlines() if line.startswith("| `")]
        assert [row.split("`")[1] for row in rows] == [column.name for column in table.columns]


def test_a_column_is_told_with_its_unit_its_nulls_and_its_values():
    column = Column("tide", "text", "Which way", "m", nullable=True, values=("in", "out"))
    assert describe_column(column) == ("tide", "text or null", "m", "Which way. One of `in`, `out`")
