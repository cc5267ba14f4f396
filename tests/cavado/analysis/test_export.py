import csv
import tomllib
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from cavado.analysis import workbook
from data.schemas.catalogue import RUN_TABLES, TABLES
from tests.cavado.analysis.sample_store import FORMULA

TEXTS = ["=1+1", "+351", "-x", "@a", " =1", "007", "1e5", "http://127.0.0.1/", "<r>a</r>", "{=A1}"]
TEXTS_QUERY = f"""SELECT unnest({TEXTS}) AS "=name", -1.5 AS eur"""
MIXED_QUERY = """SELECT 'Cávado; 1.5' AS name, -1234.5::DOUBLE AS eur, NULL::DOUBLE AS missing,
    DATE '2023-10-29' AS day, TIMESTAMPTZ '2023-10-29 02:15:00+02' AS start_utc"""


def values_of(sheet):
    return [[cell.value for cell in row] for row in sheet.rows]


def test_a_table_comes_back_from_csv_as_it_is_stored(on_sample, sample, tmp_path):
    assert on_sample("export", "comparisons").out == "comparisons.csv\n"
    exported = pd.read_csv(tmp_path / "comparisons.csv")
    stored = sample.table("comparisons").sort_values(["run_id", "day", "reservoir", "variable"])
    assert stored["observed"].isna().any()
    expected = stored.assign(day=stored["day"].astype(str)).reset_index(drop=True)
    pd.testing.assert_frame_equal(exported, expected, check_dtype=False, rtol=1e-13)


def test_without_a_name_every_table_gets_a_file(cavado, store, tmp_path):
    assert cavado("export").code == 0
    assert {path.name for path in (tmp_path / "cavado-export").iterdir()} == {
        f"{name}.csv" for name in TABLES
    }


def test_portuguese_excel_gets_its_separators_and_its_encoding(cavado, store, tmp_path):
    cavado("export", "--query", MIXED_QUERY, "--excel-pt")
    assert (tmp_path / "query.csv").read_bytes() == (
        b"\xef\xbb\xbfname;eur;missing;day;start_utc\r\n"
        b'"C\xc3\xa1vado; 1.5";-1234,5;;2023-10-29;2023-10-29 00:15:00\r\n'
    )


def test_csv_disarms_formulas_but_not_negative_numbers(cavado, store, tmp_path):
    cavado("export", "--query", TEXTS_QUERY)
    header, *rows = csv.reader((tmp_path / "query.csv").read_text().splitlines())
    assert header == ["'=name", "eur"]
    assert [row[0] for row in rows] == ["'=1+1", "'+351", "'-x", "'@a", "' =1", *TEXTS[5:]]
    assert {row[1] for row in rows} == {"-1.5"}


def test_xlsx_keeps_text_as_text(cavado, store, tmp_path):
    cavado("export", "--query", TEXTS_QUERY, "--format", "xlsx")
    cells = openpyxl.load_workbook(tmp_path / "query.xlsx")["query"]["A"]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [
        (text, "s", None) for text in ["=name", *TEXTS]
    ]


def test_xlsx_has_real_numbers_dates_and_blanks(cavado, store, tmp_path):
    cavado("export", "--query", MIXED_QUERY, "-o", "new/mixed.xlsx")
    row = values_of(openpyxl.load_workbook(tmp_path / "new" / "mixed.xlsx")["query"])[1]
    assert row == [
        "Cávado; 1.5",
        -1234.5,
        None,
        datetime(2023, 10, 29),
        datetime(2023, 10, 29, 0, 15),
    ]


def test_a_runs_workbook_has_its_rows_alone_and_a_dictionary(on_sample, sample, tmp_path):
    run_id = sample.run_ids["named"]
    assert on_sample("export", "--run", "2023-05", "--format", "xlsx").out == f"{run_id}.xlsx\n"
    sheets = pd.read_excel(tmp_path / f"{run_id}.xlsx", sheet_name=None)
    for table in RUN_TABLES:
        assert list(sheets[table.name]["run_id"]) == [run_id] * len(
            sample.table(table.name, "named")
        )
    assert "prices" not in sheets
    assert sheets["runs"]["basin"].item() == FORMULA
    assert (
        sheets["dictionary"].set_index(["Sheet", "Column"]).at[("runs", "solve_s"), "Unit"] == "s"
    )


@pytest.mark.parametrize(("rows", "lengths"), [(0, [0]), (60, [60]), (121, [60, 60, 1])])
def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(
    cavado, store, tmp_path, monkeypatch, rows, lengths
):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 60)
    outcome = cavado("export", "--query", f"FROM range({rows})", "-o", "long.xlsx")
    sheets = pd.read_excel(tmp_path / "long.xlsx", sheet_name=None).values()
    assert [len(sheet) for sheet in sheets] == lengths
    assert [n for sheet in sheets for n in sheet["range"]] == list(range(rows))
    assert ("goes on in 'query (3)'" in outcome.err) == (rows > 60)


def test_text_too_long_for_a_cell_brings_a_warning(cavado, store):
    outcome = cavado("export", "--query", "SELECT repeat('x', 40000) AS long", "-o", "a.xlsx")
    assert outcome.code == 0
    assert "query.long is cut" in outcome.err


def test_a_run_is_exported_as_an_instance_or_a_problem(on_sample, sample, tmp_path):
    run_id = sample.run_ids["named"]
    on_sample("export", "--run", run_id, "--format", "toml")
    on_sample("export", "--run", run_id, "-o", "plan.mps")
    document = tomllib.loads((tmp_path / f"{run_id}.toml").read_text("utf-8"))
    assert document["instance"]["prices_eur_mwh"] == [10, 50, 30]
    assert (tmp_path / "plan.mps").read_text().rstrip().endswith("ENDATA")


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["runs", "score"], "Did you mean scores?"),
        (["prices", "--run", "2023-05"], "has no run_id"),
        (["--run", "2023-10-29"], "4 runs start with"),
        (["--run", "1999"], "There is no run"),
        (["runs", "--query", "SELECT 1"], "--query takes no NAME"),
        (["--query", "FROM nothing", "-o", "a.xlsx"], "no table or view"),
        (["--format", "mps"], "Give --run"),
        (["--run", "2023-11-04", "--format", "toml"], "failed before"),
        (["runs", "prices", "-o", "both.csv"], "Name a folder"),
        (["runs", "--format", "csv", "-o", "runs.xlsx"], "Make them agree"),
        (["runs", "-o", "runs.xls"], "There is no format .xls"),
        (["runs", "--format", "xlsx", "-o", "."], "is not a file"),
    ],
)
def test_a_wrong_call_is_explained_and_writes_nothing(on_sample, tmp_path, arguments, told):
    outcome = on_sample("export", *arguments)
    assert outcome.code == 2
    assert told in outcome.err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("own", ["tables/runs/runs.csv", "store.json"])
def test_the_stores_own_files_are_never_a_target(cavado, store, own):
    before = sorted(store.root.rglob("*"))
    outcome = cavado("export", "runs", "--format", "csv", "-o", store.root / own)
    assert outcome.code == 2
    assert "store's own files" in outcome.err
    assert sorted(store.root.rglob("*")) == before


def test_a_failed_export_keeps_the_earlier_file(cavado, store, tmp_path):
    (tmp_path / "query.csv").write_text("earlier")
    late_fault = "SELECT if(range < 30000, '1', 'x')::INTEGER FROM range(40000)"
    assert cavado("export", "--query", late_fault).code == 2
    assert (tmp_path / "query.csv").read_text() == "earlier"
    blocked = cavado("export", "runs", "-o", "query.csv/runs.csv")
    assert blocked.code == 1
    assert "Cannot write query.csv/runs.csv" in blocked.err
    assert {path.name for path in tmp_path.iterdir()} == {"query.csv", "store"}
