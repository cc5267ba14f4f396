from datetime import date
from pathlib import Path

import pytest

from flows.files.basin_file import load_basin
from flows.files.forecast_file import read_forecast_file
from model.errors import InputError
from model.hydrology.inflow import UserForecast
from tests.connectors.workbooks import xls, xlsx

BASIN = load_basin()
FIRST, SECOND = date(2022, 11, 2), date(2022, 11, 3)
CLEAN = """day,reservoir,rain_mm,inflow_m3s
2022-11-02,,12.5,1234.5
2022-11-02,canicada,,20
2022-11-03,,0,
"""
PORTUGUESE = """Previsão;;;
Day;Reservoir;Rain_mm;Inflow_m3s
02/11/2022;;12,5;1.234,5
02/11/2022;Caniçada;;20
;;;
03/11/2022;;0;
"""


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "forecast.csv").write_bytes(
            text if isinstance(text, bytes) else text.encode(encoding)
        )
        return read_forecast_file(tmp_path / "forecast.csv", BASIN)

    return from_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN + "# Issued on 1 November\n", "utf-8"),
        (CLEAN.replace("2022-11-02", "11/2/2022").replace("2022-11-03", "11/3/2022"), "utf-8"),
        (CLEAN.replace("2022-11-02", "44867").replace("2022-11-03", "44868"), "utf-8"),
        (PORTUGUESE, "cp1252"),
    ],
    ids=["clean", "windows", "tabs", "comment", "month first", "serial dates", "portuguese"],
)
def test_each_spelling_gives_the_same_forecast(read, text, encoding):
    assert read(text, encoding) == UserForecast(
        rain_mm={FIRST: 12.5, SECOND: 0}, inflow_m3s={(FIRST, ""): 1234.5, (FIRST, "canicada"): 20}
    )


@pytest.mark.parametrize("workbook", [xlsx, xls])
def test_a_workbook_is_read_as_its_csv_is(read, workbook):
    rows = [
        ["day", "reservoir", "rain_mm", "inflow_m3s"],
        [FIRST, None, 12.5, 1234.5],
        [FIRST, "Caniçada", None, 20],
        [SECOND, None, 0],
    ]
    assert read(workbook(rows)) == read(CLEAN)
    assert read(workbook([rows[0], [FIRST, None, 1.234]])).rain_mm == {FIRST: 1.234}


def test_only_one_sheet_may_hold_a_forecast(read):
    rows = [["day", "rain_mm"], [FIRST, 3]]
    assert read(xlsx([["Notes"]], rows, rows, hidden=[2])).rain_mm == {FIRST: 3}
    with pytest.raises(InputError, match="several sheets"):
        read(xlsx(rows, rows))


@pytest.mark.parametrize(
    "text",
    [
        "day,reservoir,rain_mm,inflow_m3s\n2022-12-10,NA,35,NA\n",
        "day,reservoir,rain_mm,inflow_m3s\n2022-12-10,-,35,#N/A\n2022-12-11,nan,NaN,NULL\n",
        "day,rain_mm,remarks\n2022-12-10,35,a front, from the west\n,,to be revised\n",
        "Observações;day;rain_mm\nIPMA 06:00;2022-12-10;35\n",
    ],
)
def test_words_for_no_value_and_remarks_give_nothing(read, text):
    assert read(text) == UserForecast(rain_mm={date(2022, 12, 10): 35})


def test_rain_on_one_reservoir_is_not_the_basins(read):
    forecast = read("day,reservoir,rain_mm\n2022-11-10,paradela,80\n")
    assert forecast == UserForecast(catchment_rain_mm={(date(2022, 11, 10), "paradela"): 80})


def test_three_decimals_are_decimals_in_a_plain_file(read):
    assert read("day,inflow_m3s\n2022-11-02,1.234").inflow_m3s == {(FIRST, ""): 1.234}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("2022-11-02,35\n", "no header has `day`"),
        ("day,rain_mm\n", "holds no forecast"),
        ("day,dam,inflow_m3s\n2022-11-02,paradela,3", "column 'dam' is one too many"),
        ("day,rain_mm\n2022-11-02,12,5", "line 2: more cells than columns"),
        ("day;inflow_m3s\n2022-11-02;1.234", "line 2: the mark in 1.234 may be for thousands"),
        ('day,inflow_m3s\n2022-11-02,"1,234"', "line 2: the mark in 1,234 may be for thousands"),
        ("day,rain_mm\n02/11/2022,3", "line 2: '02/11/2022' may be 2022-11-02 or 2022-02-11"),
        ("day,rain_mm\n2022-11-02 06:00,3", "line 2: .* is not a day"),
        ("day,rain_mm\n2022-11-02,3\n#REF!,4", "line 3: '#REF!' is not a day"),
        ("day,rain_mm\n2022-11-02,NaN", "holds no forecast"),
        ("day,rain_mm\n2022-11-02,#DIV/0!", "line 2: '#DIV/0!' is not a number"),
        ("day,rain_mm,remarks\n2022-11-02,12,5", "line 2: more cells than columns"),
        ("day,rain_mm\n2022-12-11,3\n13/11/2022,4", "line 2: day and month look swapped"),
        ("day,rain_mm\n2022-11-02,-9999", "line 2: rain_mm is -9999"),
        ("day,rain_mm\n2022-11-02,3\n2022-11-02,4", "line 3: a second rain_mm"),
        (CLEAN.replace("canicada", "alqueva"), "line 3: 'alqueva' is no reservoir"),
        (CLEAN.replace("1234.5", "15"), "reservoirs get 20 m³/s and the whole basin 15"),
    ],
)
def test_a_wrong_or_ambiguous_file_names_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"forecast\.csv: .*{message}"):
        read(text)


def test_the_manuals_example_reads(read):
    manual = (Path(__file__).parents[3] / "docs" / "importing.md").read_text(encoding="utf-8")
    forecast = read(
        manual.partition("## Forecasts")[2].partition("```csv\n")[2].partition("```")[0]
    )
    assert (list(forecast.rain_mm.values()), list(forecast.inflow_m3s.values())) == (
        [35, 60],
        [230, 40],
    )
