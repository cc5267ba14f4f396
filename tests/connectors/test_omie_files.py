import io
import random
import zipfile
from datetime import date, timedelta

import pandas as pd
import pytest

from connectors.errors import FileFormatError
from connectors.files import parse_file, read_file
from connectors.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_ZIP_MEMBERS
from connectors.omie.daily import parse_daily
from connectors.omie.market_day import price_frame
from connectors.text import Spelling
from tests.connectors.samples import daily, labelled, parse
from tests.services import periods_in, zip_of

DAY = date(2024, 3, 5)
PORTUGAL = [round(-3.25 + 7.5 * hour, 2) for hour in range(24)]
SPAIN = [price + 1 for price in PORTUGAL]


def frame_of(content):
    return price_frame(parse(content).days, "checksum")


@pytest.mark.parametrize("layout", [daily, labelled])
@pytest.mark.parametrize(
    ("day", "count", "minutes", "first_utc", "last_utc"),
    [
        ("2023-01-15", 24, 60, "2023-01-14 23:00", "2023-01-15 22:00"),
        ("2023-03-25", 24, 60, "2023-03-24 23:00", "2023-03-25 22:00"),
        ("2023-03-26", 23, 60, "2023-03-25 23:00", "2023-03-26 21:00"),
        ("2023-03-27", 24, 60, "2023-03-26 22:00", "2023-03-27 21:00"),
        ("2024-03-31", 23, 60, "2024-03-30 23:00", "2024-03-31 21:00"),
        ("2022-10-29", 24, 60, "2022-10-28 22:00", "2022-10-29 21:00"),
        ("2022-10-30", 25, 60, "2022-10-29 22:00", "2022-10-30 22:00"),
        ("2022-10-31", 24, 60, "2022-10-30 23:00", "2022-10-31 22:00"),
        ("2025-09-30", 24, 60, "2025-09-29 22:00", "2025-09-30 21:00"),
        ("2025-10-01", 96, 15, "2025-09-30 22:00", "2025-10-01 21:45"),
        ("2025-10-26", 100, 15, "2025-10-25 22:00", "2025-10-26 22:45"),
        ("2026-03-29", 92, 15, "2026-03-28 23:00", "2026-03-29 21:45"),
    ],
)
def test_periods_run_on_from_midnight_in_madrid(layout, day, count, minutes, first_utc, last_utc):
    prices = list(range(count))
    frame = frame_of(layout(date.fromisoformat(day), prices, prices))
    expected = pd.date_range(first_utc, last_utc, freq=f"{minutes}min", tz="UTC")
    assert list(frame["start_utc"]) == list(expected)
    assert list(frame["price_pt_eur_mwh"]) == prices
    assert set(frame["minutes"]) == {minutes}
    assert set(frame["market_day"]) == {date.fromisoformat(day)}


@pytest.mark.parametrize("layout", [daily, labelled])
def test_portugal_and_spain_are_not_swapped(layout):
    frame = frame_of(layout(DAY, PORTUGAL, SPAIN))
    assert list(frame["price_pt_eur_mwh"]) == PORTUGAL
    assert list(frame["price_es_eur_mwh"]) == SPAIN


@pytest.mark.parametrize(
    ("day", "count"),
    [
        ("2023-03-26", 24),
        ("2022-10-30", 24),
        ("2023-05-01", 25),
        ("2025-10-26", 96),
        ("2025-11-03", 24),
    ],
)
def test_a_day_with_the_wrong_number_of_periods_is_refused(day, count):
    with pytest.raises(FileFormatError, match=f"has {count} prices"):
        parse(daily(date.fromisoformat(day), [50] * count))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2024;03;05;2;", "2024;03;06;2;", "period 2 of 2024-03-05 is missing"),
        ("2024;03;05;2;", "2024;03;05;1;", "period 1 a second price"),
        ("2024;03;05;2;", "2024;03;05;25;", "period 2 of 2024-03-05 is missing"),
        ("2024;03;05;1;", "2024;13;05;1;", "no market day"),
        (";4.25;", ";;", "line 3: '' is not a number"),
        (";4.25;", ";nan;", "'nan' is not a number"),
        (";4.25;", ";42500;", "no possible price"),
        (";4.25;5.25;", ";4.25;", "line 3.*is not year;month"),
        ("MARGINALPDBC", "MARGINALPIBC", "no OMIE file"),
    ],
)
def test_a_faulty_daily_file_is_refused_with_its_cause(old, new, message):
    with pytest.raises(FileFormatError, match=message):
        parse(daily(DAY, PORTUGAL, SPAIN).replace(old, new))


def test_only_a_download_needs_the_closing_star():
    text = daily(DAY, PORTUGAL).replace("*\r\n", "")
    assert parse(text).days[0].portugal == PORTUGAL
    with pytest.raises(FileFormatError, match="cut short"):
        parse_daily(text.replace("\r", ""), Spelling(), downloaded=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("portugués (EUR/MWh)", "portugués (Pta/kWh)", "not in EUR/MWh"),
        ("sistema portugués", "sistema francés", "portugu.* is missing"),
        ("mercado diario", "mercado intradiario", "title line"),
        (";1;2;3;", ";1;1;3;", "names a period twice"),
        ("    -3,25;", "", "23 prices for 24 periods"),
    ],
)
def test_a_faulty_report_is_refused_with_its_cause(old, new, message):
    with pytest.raises(FileFormatError, match=message):
        parse(labelled(DAY, PORTUGAL, SPAIN).replace(old, new))


@pytest.mark.parametrize("layout", [daily, labelled])
def test_files_joined_into_one(layout):
    first, second = layout(DAY, PORTUGAL, SPAIN), layout(DAY + timedelta(20), SPAIN, SPAIN)
    days = parse(second + first + first).days
    assert [(prices.day.day, prices.portugal) for prices in days] == [(5, PORTUGAL), (25, SPAIN)]
    with pytest.raises(FileFormatError, match=r"second price|two sets of prices"):
        parse(first + layout(DAY, SPAIN, SPAIN))


def test_intraday_prices_joined_to_a_daily_file_are_refused():
    intraday = daily(DAY + timedelta(1), SPAIN).replace("MARGINALPDBC", "MARGINALPIBC")
    with pytest.raises(FileFormatError, match="not the day-ahead market"):
        parse(daily(DAY, PORTUGAL) + intraday)


def test_a_report_without_a_date_takes_that_of_its_name():
    def day_of(name, text):
        return parse_file(text.encode(), Spelling(), None, "UTC", name).days[0].day

    dated = labelled(DAY, PORTUGAL, SPAIN)
    undated = dated.replace("05/03/2024", "")
    for name in ("INT_PBC_EV_H_1_06_03_2024_06_03_2024 (1).csv", "2024-03-06.xls", "a20240306"):
        assert (day_of(name, undated), day_of(name, dated)) == (date(2024, 3, 6), DAY)
    for name in ("prices.csv", "INT_PBC_EV_H_1_05_03_2024_06_03_2024.csv"):
        with pytest.raises(FileFormatError, match="put the day in the name"):
            day_of(name, undated)


def test_the_date_of_issue_settles_a_date_that_was_spelled_anew():
    text = labelled(DAY, PORTUGAL, SPAIN, issued="04/03/2024").replace("05/03/2024", "3/5/24")
    assert parse(text).days[0].day == DAY


@pytest.mark.parametrize("layout", [daily, labelled])
def test_a_file_cut_anywhere_is_refused_or_right(layout):
    text = layout(DAY, PORTUGAL, SPAIN)
    for length in range(len(text)):
        try:
            (prices,) = parse(text[:length]).days
        except FileFormatError:
            continue
        assert (prices.portugal, prices.spain) == (PORTUGAL, SPAIN), length


@pytest.mark.parametrize("seed", range(40))
def test_random_days_survive_being_saved_again(seed):
    dice = random.Random(seed)
    day = date(2019, 1, 1) + timedelta(dice.randrange(2900))
    portugal, spain = (
        [dice.randint(-2000, 99999) / 100 for _ in range(periods_in(day))] for _ in "pe"
    )
    text = dice.choice([daily, labelled])(day, portugal, spain).replace("\r\n", "\n")
    delimiter = dice.choice(";\t,")
    mark = "." if delimiter == "," else dice.choice(".,")
    text = text.replace(",", ".").replace(".", mark).replace(";", delimiter)
    text = text.replace("\n", dice.choice(["\n", "\r\n", "\r", f"\n{delimiter * 6}\n"]))
    encoding = dice.choice(["latin-1", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "mac-roman"])
    (prices,) = parse(text.encode(encoding)).days
    assert (prices.day, prices.portugal, prices.spain) == (day, portugal, spain)


def test_a_zip_gives_the_latest_version_and_names_its_bad_members():
    content = parse(
        zip_of(
            {
                "2024/marginalpdbc_20240305.2": daily(DAY, PORTUGAL),
                "2024/marginalpdbc_20240305.1": daily(DAY, SPAIN),
                "2024/marginalpdbc_20240306.1": daily(DAY, SPAIN),
                "__MACOSX/._marginalpdbc_20240305.3": b"\0\5",
            }
        )
    )
    assert [(prices.day, prices.portugal) for prices in content.days] == [(DAY, PORTUGAL)]
    assert content.faults == ["2024/marginalpdbc_20240306.1: it holds the prices of 2024-03-05"]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (lambda: {"notes.txt": "x"}, "holds no marginalpdbc"),
        (lambda: {"[Content_Types].xml": "x"}, "workbook is damaged"),
        (lambda: {"marginalpdbc_20240305.1": bytes(MAX_UNPACKED_BYTES + 1)}, "limit of 32 MB"),
        (lambda: {str(n): "" for n in range(MAX_ZIP_MEMBERS + 1)}, "over 5,000 files"),
    ],
)
def test_an_unusable_zip_is_refused(members, message):
    with pytest.raises(FileFormatError, match=message):
        parse(zip_of(members()))


def test_a_damaged_zip_is_refused_or_right():
    body, dice = zip_of({"marginalpdbc_20240305.1": daily(DAY, PORTUGAL)}), random.Random(0)
    assert zipfile.is_zipfile(io.BytesIO(body))
    for position in range(len(body)):
        damaged = body[:position] + bytes([dice.randrange(256)]) + body[position + 1 :]
        try:
            assert parse(damaged).days[0].portugal == PORTUGAL
        except FileFormatError:
            continue


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(FileFormatError, match="limit of 32 MB"):
        read_file(tmp_path / "big")


@pytest.mark.realdata
def test_real_reports_agree_with_the_daily_files_and_zips(shared):
    omie = shared / "data" / "omie"
    reports = [parse(path.read_bytes()).days[0] for path in (omie / "labelled").iterdir()]
    assert len(reports) == 5
    for report in reports:
        day_file = omie / "daily" / f"marginalpdbc_{report.day:%Y%m%d}.1"
        year_file = omie / "yearly" / f"marginalpdbc_{report.day.year}.zip"
        assert report in parse((day_file if day_file.exists() else year_file).read_bytes()).days
