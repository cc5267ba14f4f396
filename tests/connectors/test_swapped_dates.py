import random
from datetime import date, timedelta

import pytest

from connectors.errors import FileFormatError
from connectors.stamps import read_stamps
from connectors.text import Cell

SAVED_AS = {
    "iso": lambda day: f"{day}",
    "serial": lambda day: str((day - date(1899, 12, 30)).days),
    "named month": lambda day: f"{day:%d-%b-%y}",
    "like the rest": lambda day: f"{day:%d/%m/%Y}",
}


def read(texts, order=None):
    cells = [Cell(line, text) for line, text in enumerate(texts, start=1)]
    return [stamp.day for stamp in read_stamps(cells, order)]


def run(first, count, every=1):
    return [first + timedelta(every * offset) for offset in range(count)]


def half_swapped(days, spell):
    return [
        spell(date(day.year, day.day, day.month)) if day.day <= 12 else f"{day:%d/%m/%Y}"
        for day in days
    ]


@pytest.mark.parametrize("spelling", SAVED_AS)
def test_a_run_of_swapped_days_is_refused_wherever_it_starts(spelling):
    for first in run(date(2022, 1, 1), 73, every=5):
        for count in (3, 10, 45):
            days = run(first, count)
            if any(day.month != day.day <= 12 for day in days):
                with pytest.raises(FileFormatError, match=r"look swapped|may be"):
                    read(half_swapped(days, SAVED_AS[spelling]))


@pytest.mark.parametrize("spelling", SAVED_AS)
@pytest.mark.parametrize(
    "days",
    [run(date(2022, 1, 1), 365), run(date(2022, 1, 1), 365)[::-1], run(date(2022, 1, 3), 52, 7)],
    ids=["a whole year", "newest first", "weekly"],
)
def test_swapped_days_are_refused_where_no_gap_shows_them(days, spelling):
    with pytest.raises(FileFormatError, match="look swapped"):
        read(half_swapped(days, SAVED_AS[spelling]), "dmy")


def test_sorting_does_not_hide_swapped_days():
    with pytest.raises(FileFormatError, match="look swapped"):
        read(sorted(half_swapped(run(date(2022, 1, 1), 365), SAVED_AS["iso"]), key=str))


def test_a_spreadsheet_that_wrote_the_month_first_again_did_no_harm():
    days = run(date(2022, 11, 1), 30)
    assert read(half_swapped(days, lambda day: f"{day.month}/{day.day}/{day.year}")) == days


def test_rows_added_in_another_spelling_are_read():
    texts = ["29/11/2022", "30/11/2022", "2022-12-01", "2022-12-02"]
    assert read(texts) == run(date(2022, 11, 29), 4)


def test_the_first_of_each_month_must_be_confirmed():
    days = [date(2022, month, 1) for month in range(1, 7)]
    with pytest.raises(FileFormatError, match=r"look swapped.*`date_order=dmy`"):
        read(map(str, days))
    assert read(map(str, days), "dmy") == days


def test_right_dates_pass_with_gaps_and_in_any_order():
    dice = random.Random(0)
    for _ in range(200):
        days = run(date(2020, 1, 1) + timedelta(dice.randrange(900)), dice.choice([20, 60, 400]))
        days = [day for day in days if dice.random() < 0.7]
        days = dice.choice([days, days[::-1], dice.sample(days, len(days))])
        assert read(map(str, days)) == days
