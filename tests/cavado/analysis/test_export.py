import csv
import json
import tomllib
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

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
        (["runs", "--timezone", "Europe/Madird"], "Did you mean Europe/Madrid?"),
        (["runs", "--timezone", "../x"], "There is no time zone"),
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


def test_runs_tables_are_exported_in_the_order_of_their_key(on_sample, sample, tmp_path):
    on_sample("export", "plant_schedule")
    keys = pd.read_csv(tmp_path / "plant_schedule.csv")[["run_id", "plant", "start_utc"]]
    rows = list(keys.itertuples(index=False))
    assert rows == sorted(rows)
    assert len(rows) == len(sample.table("plant_schedule"))


def test_awkward_text_and_numbers_come_back_from_both_formats(cavado, store, tmp_path):
    texts = ['a "b", c', "two\nlines", " <&> ", "_x000D_", "\x1b[2J", "água 💧"]
    numbers = [0.1 + 0.2, 1e-7, 1e22, -0.0, 100.0, 5e-324]
    rows = ", ".join(f"('{t}', '{n!r}'::DOUBLE)" for t, n in zip(texts, numbers, strict=True))
    query = f"FROM (VALUES {rows}) AS rows(text, number); -- a remark"
    cavado("export", "--query", query)
    with (tmp_path / "query.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file))[1:] == [
            [text, repr(number)] for text, number in zip(texts, numbers, strict=True)
        ]
    cavado("export", "--query", query, "--format", "xlsx")
    cells = values_of(openpyxl.load_workbook(tmp_path / "query.xlsx")["query"])[1:]
    assert [(unescape(text), n) for text, n in cells] == list(zip(texts, numbers, strict=True))


def test_every_type_of_a_query_can_be_exported(cavado, store, tmp_path):
    query = """SELECT true AS a, [1, 2] AS a, {'k': 'v'} AS c, 'nan'::DOUBLE AS d,
        'inf'::DOUBLE AS e, DATE '1800-01-01' AS f, TIMESTAMP '2024-01-02 03:04:05.5' AS g,
        TIME '06:00' AS h"""
    cavado("export", "--query", query)
    assert (tmp_path / "query.csv").read_text().splitlines() == [
        "a,a_,c,d,e,f,g,h",
        'true,"[1,2]","{""k"":""v""}",,inf,1800-01-01,2024-01-02T03:04:05.500000,06:00:00',
    ]
    cavado("export", "--query", query, "--format", "xlsx")
    moment = datetime(2024, 1, 2, 3, 4, 5, 500000)
    assert values_of(openpyxl.load_workbook(tmp_path / "query.xlsx")["query"])[1] == (
        [True, "[1,2]", '{"k":"v"}', None, "inf", "1800-01-01", moment, "06:00:00"]
    )


def hours_from(first_utc, count):
    hour = f"TIMESTAMPTZ '{first_utc}+00' + to_hours(range)"
    return f"SELECT {hour} AS start_utc FROM range({count})"


# The clocks of Madrid change at 01:00 UTC, on the last Sundays of March and October.
SHORT_DAY = hours_from("2024-03-30 23:00:00", 23), [0, 1, *range(3, 24)], [1] * 2 + [2] * 21
LONG_DAY = hours_from("2024-10-26 22:00:00", 25), [0, 1, 2, *range(2, 24)], [2] * 3 + [1] * 22


@pytest.mark.parametrize(("query", "hours", "offsets"), [SHORT_DAY, LONG_DAY], ids=["23", "25"])
def test_a_time_zone_gives_each_hour_of_a_clock_change_once(
    cavado, store, tmp_path, query, hours, offsets
):
    export = ("export", "--query", query, "--timezone", "europe/madrid")
    day = "2024-03-31" if len(hours) == 23 else "2024-10-27"
    stamps = [f"{day}T{h:02d}:00:00+{o:02d}:00" for h, o in zip(hours, offsets, strict=True)]
    cavado(*export)
    assert (tmp_path / "query.csv").read_text().split() == ["start_utc", *stamps]
    printed = cavado("sql", query, "--timezone", "Europe/Madrid", "--format", "csv")
    assert printed.out.split()[1:] == stamps

    cavado(*export, "--excel-pt")
    cavado(*export, "--format", "xlsx")
    portuguese = pd.read_csv(tmp_path / "query.csv", sep=";", decimal=",", parse_dates=[0])
    for rows in (portuguese, pd.read_excel(tmp_path / "query.xlsx")):
        assert list(rows) == ["start_local", "start_utc_offset_h"]
        assert list(rows["start_local"]) == [pd.Timestamp(f"{day} {h}:00") for h in hours]
        assert list(rows["start_utc_offset_h"]) == offsets


def test_a_workbook_in_a_time_zone_explains_its_columns(on_sample, tmp_path):
    on_sample("export", "prices", "--timezone", "America/St_Johns", "--format", "xlsx")
    sheets = pd.read_excel(tmp_path / "prices.xlsx", sheet_name=None)
    assert list(sheets["dictionary"]["Column"]) == list(sheets["prices"])
    assert set(sheets["prices"]["start_utc_offset_h"]) == {-2.5}
    printed = on_sample(
        "sql", "SELECT min(start_utc) FROM prices", "--timezone", "America/St_Johns"
    )
    assert "2023-10-07T19:30:00-02:30" in printed.out


def test_json_names_the_files(cavado, store):
    assert json.loads(cavado("export", "runs", "--json").out) == {
        "paths": ["runs.csv"],
        "warnings": [],
    }


def test_a_view_for_one_run_still_knows_the_other_runs(on_sample, sample, tmp_path):
    on_sample("export", "latest_plans", "--run", sample.run_ids["oc"])
    # Its second day has a later plan.
    assert list(pd.read_csv(tmp_path / "latest_plans.csv")["day"]) == ["2023-10-29"]
