"""Reads a table of prices by date and period, or by time stamp."""

from connectors.errors import FileFormatError
from connectors.omie.market_day import FIRST_QUARTER_HOURLY_DAY, DayPrices, PriceFile, read_prices
from connectors.price_tables.days import Day, whole_days
from connectors.price_tables.labels import says, to_eur_mwh
from connectors.price_tables.layouts import Layout, find_layout
from connectors.text import Spelling, fold, is_blank, quote


def parse_price_table(text: str, spelling: Spelling, *, published: bool) -> PriceFile:
    """`published` asks for the market's own prices, and refuses what may be anything else."""
    layout = find_layout(text)
    if not layout.entries:
        raise FileFormatError("the table has no prices")
    if published:
        _check_labels(layout)
    from_omie = any(fold(caption).startswith(("omie - ", "omel - ")) for caption in layout.captions)
    days, notes = whole_days(layout, spelling.date_order, from_service=from_omie)
    for day in days if published or from_omie else []:
        if day.minutes == 60 and day.day >= FIRST_QUARTER_HOURLY_DAY:
            raise FileFormatError(
                f"{day.day} was traded in quarter-hours, but it has {len(day.entries)} prices. "
                "Download the whole day again"
            )
    return PriceFile(_with_prices(days, layout, spelling), notes=notes, is_table=True)


def _check_labels(layout: Layout) -> None:
    labels = [layout.price_label, *layout.captions]
    if other := next((label for label in labels if says(label, "intraday")), None):
        raise FileFormatError(f"{quote(other)} is not the day-ahead market")
    if other := next((label for label in labels if says(label, "estimate")), None):
        raise FileFormatError(
            f"{quote(other)} marks prices that are not the market's. "
            "To plan with them, use `price_file`"
        )
    if not any(says(label, "portugal") for label in labels):
        raise FileFormatError(
            "nothing shows that this table holds the market's prices for Portugal. If it does, "
            "name their column `Portugal`. To plan with prices of your own, use `price_file`"
        )


def _with_prices(days: list[Day], layout: Layout, spelling: Spelling) -> list[DayPrices]:
    portuguese = [[entry.price for entry in day.entries] for day in days]
    spanish = [
        [cell for entry in day.entries if (cell := entry.spanish_price) and not is_blank(cell.text)]
        for day in days
    ]
    cells = [cell for row in portuguese + spanish for cell in row]
    factor = to_eur_mwh(layout.price_label, layout.captions)
    value = dict(zip(cells, read_prices(cells, spelling.decimal_mark, factor), strict=True))
    return [
        DayPrices(
            day.day,
            day.minutes,
            [value[cell] for cell in portugal],
            [value[cell] for cell in spain] if len(spain) == len(portugal) else None,
        )
        for day, portugal, spain in zip(days, portuguese, spanish, strict=True)
    ]
