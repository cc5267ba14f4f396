import csv
import io
import random
from datetime import date, datetime, timedelta

import pandas as pd
import pytest

from connectors.errors import FileFormatError
from connectors.snirh.export import parse_export
from connectors.text import Spelling
from tests.connectors.samples import FOOTER, HOURLY_RAIN, TURBINED, VOLUME, export, parse

CLEAN = export(
    [VOLUME, TURBINED],
    [
        "14/01/2024 00:00,,,12.5,(vco),",
        "14/01/2024 23:00,401230,(e),,,",
        "14/07/2023 00:00,,,0,,",
        "14/07/2023 23:00,398760,,,,",
    ],
)


def stamps(content):
    return [f"{moment:%Y-%m-%d %H:%M}" for moment in content.readings["time_utc"]]


def test_an_export_gives_one_row_for_each_filled_cell():
    content = parse(CLEAN)
    rows = content.readings.fillna({"flag": ""})
    assert rows[["variable", "day", "value", "unit", "flag"]].to_numpy().tolist() == [
        ["turbined", date(2023, 7, 14), 0, "m3/s", ""],
        ["turbined", date(2024, 1, 14), 12.5, "m3/s", "vco"],
        ["volume", date(2023, 7, 14), 398760, "dam3", ""],
        ["volume", date(2024, 1, 14), 401230, "dam3", "e"],
    ]
    assert set(rows["station_code"]) == {"03J/03A"}
    assert content.obtained_on == date(2024, 3, 20)


def test_stamps_are_in_lisbon_time_unless_told_otherwise():
    summer_and_winter = ["2023-07-14 22:00", "2024-01-14 23:00"]
    assert stamps(parse(CLEAN))[2:] == summer_and_winter
    assert stamps(parse(CLEAN))[0] == "2023-07-13 23:00"
    assert stamps(parse(CLEAN, timezone="UTC"))[2] == "2023-07-14 23:00"


@pytest.mark.parametrize(
    ("local", "utc"),
    [
        (["29/10/2023 00:00", "29/10/2023 01:00", "29/10/2023 02:00"], ["23:00", "00:00", "02:00"]),
        (["29/10/2023 01:00", "29/10/2023 01:00", "29/10/2023 02:00"], ["00:00", "01:00", "02:00"]),
        (["26/03/2023 00:00", "26/03/2023 02:00", "26/03/2023 03:00"], ["00:00", "01:00", "02:00"]),
    ],
)
def test_hourly_rain_over_a_clock_change(local, utc):
    content = parse(export([HOURLY_RAIN], [f"{at},{n},," for n, at in enumerate(local)]))
    assert [stamp[-5:] for stamp in stamps(content)] == utc
    assert list(content.readings["value"]) == [0, 1, 2]


def test_an_hour_that_the_clock_skips_is_left_out_with_a_note():
    content = parse(export([HOURLY_RAIN], ["26/03/2023 01:00,5,,", "26/03/2023 02:00,7,,"]))
    assert list(content.readings["value"]) == [7]
    assert content.notes == ["left out line 5: Europe/Lisbon skips 2023-03-26 01:00"]


def test_an_hourly_volume_counts_only_at_the_end_of_a_day_without_a_daily_one():
    rows = ["13/02/2024 23:00,1,,2,,", "14/02/2024 22:00,3,,,,", "14/02/2024 23:00,4,,,,"]
    headers = ["Volume armazenado (dam3)", VOLUME]
    content = parse(export(headers, [*rows, "15/02/2024 09:00,5,,,,"]))
    assert list(content.readings["value"]) == [2, 4]
    assert content.notes == ["the hourly series has no reading at 23:00 on 2024-02-15"]
    with pytest.raises(FileFormatError, match="no reading at 23:00 on 2024-02-14"):
        parse(export(headers, rows[1:2]))


def test_a_pasted_table_with_several_columns():
    headers = f"{TURBINED}\t{TURBINED}"
    text = f"Data\tA (04H/01A)\tB (03J/01A)\n{headers}\n13/02/2024 00:00\t-\t2,5 (vd)\n"
    rows = parse(text).readings[["station_code", "value", "flag"]]
    assert rows.to_numpy().tolist() == [["03J/01A", 2.5, "vd"]]
    with pytest.raises(FileFormatError, match="a station for each column"):
        parse(text.replace(headers, f"{VOLUME}\t{headers}"))


def test_columns_go_by_their_headers_and_names():
    names = ["A (04H/01A)", "B (03J/01A)", "B (03J/01A)"]
    text = export([TURBINED, "Oxigénio (mg/l)", TURBINED], ["14/01/2024 00:00,1,,2,,3,,"], names)
    content = parse(text, station="03J/03A")
    assert content.readings.set_index("station_code")["value"].to_dict() == {
        "04H/01A": 1,
        "03J/01A": 3,
    }
    assert content.notes == ["left out the column 'Oxigénio (mg/l)'"]


def test_an_export_without_a_name_needs_the_station():
    text = export([TURBINED], ["14/01/2024 00:00,1,,"], names=[])
    with pytest.raises(FileFormatError, match=r"names no station.*`station="):
        parse(text)
    assert list(parse(text, station="04H/01A").readings["station_code"]) == ["04H/01A"]


def test_two_stations_without_names_cannot_be_told_apart():
    with pytest.raises(FileFormatError, match="one station at a time"):
        parse(export([TURBINED] * 2, ["14/01/2024 00:00,1,,2,,"], names=[]), station="04H/01A")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(dam3)", "(hm3)", r"should be in \(dam3\)"),
        ("401230", "40l230", "line 6: '40l230' is not a number"),
        ("12.5", "12,5", "line 5 has more cells"),
        ("398760,", "398760,5", "'5' is not a flag"),
        ("14/07/2023 23:00", "31/06/2023 23:00", "line 8.*not a date"),
        ("14/07/2023 23:00", "", "line 8: '' is not a date"),
        ("14/07/2023 23:00", "14/01/2024 23:00", "lines 6 and 8 give different values"),
        (FOOTER, "DATA,OUTRA (04H/01A),,", "second export"),
    ],
)
def test_a_faulty_export_is_refused_with_its_cause(old, new, message):
    with pytest.raises(FileFormatError, match=message):
        parse(CLEAN.replace(old, new))


def test_a_thousand_or_a_decimal_is_not_guessed():
    text = export([VOLUME], ["14/01/2024 23:00,401.230,,"])
    with pytest.raises(FileFormatError, match=r"401\.23 or 401230.*`decimal="):
        parse(text)
    assert parse(text, decimal_mark="comma").readings["value"][0] == 401230
    assert parse(export([TURBINED], ["14/01/2024 00:00,1.234,,"])).readings["value"][0] == 1.234


def test_the_month_first_is_not_guessed():
    text = export([VOLUME], ["11/02/2022 23:00,1,,", "11/03/2022 23:00,2,,"])
    with pytest.raises(FileFormatError, match=r"2022-02-11 or 2022-11-02.*`date_order="):
        parse(text)
    days = parse(text, date_order="mdy").readings["day"]
    assert list(days) == [date(2022, 11, 2), date(2022, 11, 3)]


def test_a_reply_without_rows_is_valid_but_one_without_a_footer_is_not():
    def download(text):
        return parse_export(text.replace("\r", ""), Spelling(), "X", "UTC", downloaded=True)

    assert download(export([VOLUME], [])).readings.empty
    assert download(export([], [])).readings.empty
    with pytest.raises(FileFormatError, match="cut short"):
        download(CLEAN.replace(FOOTER, ""))


def test_a_file_cut_anywhere_gives_no_wrong_value():
    right = {(row.time_utc, row.value) for row in parse(CLEAN).readings.itertuples()}
    for length in range(len(CLEAN)):
        try:
            readings = parse(CLEAN[:length]).readings
        except FileFormatError:
            continue
        assert {(row.time_utc, row.value) for row in readings.itertuples()} <= right, length


@pytest.mark.parametrize("line", ['"{}"', "{};;;", '"{}";;'])
def test_lines_that_a_spreadsheet_kept_in_one_cell(line):
    text = "\n".join(line.format(old) for old in CLEAN.splitlines())
    pd.testing.assert_frame_equal(parse(text).readings, parse(CLEAN).readings)


STAMP_SPELLINGS = [
    lambda at: f"{at:%d/%m/%Y %H:%M}",
    lambda at: f"{at:%d-%m-%y %H:%M:%S}",
    lambda at: f"{at:%Y-%m-%dT%H:%M:%S}",
    lambda at: f"{at:%d.%m.%Y}",
    lambda at: f"{at:%d-%b-%Y %H:%M}",
    lambda at: f"{at.month}/{at.day}/{at.year} {at.hour % 12 or 12}:00 {at:%p}",
    lambda at: f"{(at - datetime(1899, 12, 30)) / timedelta(1):.6f}",
]


@pytest.mark.parametrize("seed", range(70))
def test_random_exports_survive_being_saved_again(seed):
    dice, stamp = random.Random(seed), STAMP_SPELLINGS[seed % len(STAMP_SPELLINGS)]
    first = datetime(2015, 1, 1) + timedelta(dice.randrange(3000))
    mark, group = dice.choice([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")])
    rows, expected = [["DATA", "BARRAGEM (03J/03A)"], ["", VOLUME, "FLAG", TURBINED, "FLAG"]], {}
    for at in (first + timedelta(offset) for offset in range(15)):
        volume, flow = dice.randint(500, 600_000), dice.randint(0, 200_000) / 100
        expected |= {("volume", at.date()): volume, ("turbined", at.date()): flow}
        cells = [n.translate({44: group, 46: mark}) for n in (f"{volume:,}", f"{flow:,.2f}")]
        rows += [[stamp(at), "", "", cells[1], "(<;C)"], [""] * dice.randrange(6)]
        rows += [[stamp(at.replace(hour=23)), cells[0], "(vau)", "", ""]]
    text = io.StringIO()
    quoting = dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=dice.choice(",;\t"), quoting=quoting).writerows(rows)
    encoding = dice.choice(["latin-1", "utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
    readings = parse(text.getvalue().encode(encoding)).readings
    assert readings.set_index(["variable", "day"])["value"].to_dict() == expected
    local = readings["time_utc"].dt.tz_convert("Europe/Lisbon")
    assert set(zip(readings["variable"], local.dt.hour, strict=True)) == {
        ("volume", 23),
        ("turbined", 0),
    }


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman", "ascii"])
def test_headers_are_recognised_whatever_became_of_their_accents(encoding):
    readings = parse(CLEAN.encode(encoding, errors="replace")).readings
    pd.testing.assert_frame_equal(readings, parse(CLEAN).readings)


def test_random_damage_is_never_a_crash():
    dice, refused = random.Random(1), 0
    for _ in range(300):
        body = bytearray(CLEAN.encode("latin-1"))
        for _ in range(dice.randint(1, 4)):
            body[dice.randrange(len(body))] = dice.choice(b',;"\n\0()/:.9-e\xb2\xff')
        try:
            parse(bytes(body))
        except FileFormatError:
            refused += 1
    assert 0 < refused < 300


@pytest.mark.realdata
def test_real_exports(shared):
    folder = shared / "data" / "snirh" / "exports"
    spills = parse((folder / "data_mondego_spill_daily_1987-2024.csv").read_bytes()).readings
    assert (len(spills), spills["value"].max()) == (13_314, 1901.7)
    assert spills["flag"].value_counts().to_dict() == {"vco": 6678, "vau": 5068, "vdd": 1406}
    others = list(folder.glob("*_RETYPED.csv"))
    assert len(others) == 5
    for path in others:
        with pytest.raises(FileFormatError, match="has no use for"):
            parse(path.read_bytes())
