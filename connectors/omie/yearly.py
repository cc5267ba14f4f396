"""OMIE's zip of a year's daily files."""

import re
from datetime import date

from connectors.errors import FileFormatError
from connectors.omie.daily import parse_daily
from connectors.omie.market_day import DayPrices
from connectors.text import Spelling, decode
from connectors.zips import open_zip, unpack

_DAILY_NAME = re.compile(
    r"(?:^|[/\\])marginalpdbc(?:pt)?_(\d{8})\.(\d{1,3})[^/\\]*$", re.IGNORECASE
)


def parse_zip(body: bytes, spelling: Spelling) -> tuple[list[DayPrices], list[str]]:
    """Return the latest version of each day, and the faults of members that cannot be read."""
    days: dict[date, DayPrices] = {}
    faults = []
    for stem, (name, content) in _latest_members(body).items():
        try:
            prices = parse_daily(decode(content), spelling)
            if f"{prices.day:%Y%m%d}" != stem:
                raise FileFormatError(f"it holds the prices of {prices.day}")
            days[prices.day] = prices
        except FileFormatError as error:
            faults.append(f"{name}: {error}")
    if not days:
        raise FileFormatError(
            faults[0] if faults else "the zip holds no marginalpdbc_YYYYMMDD.N files. Unpack it"
        )
    return [days[day] for day in sorted(days)], faults


def _latest_members(body: bytes) -> dict[str, tuple[str, bytes]]:
    with open_zip(body) as archive:
        named = [
            (found, m) for m in archive.infolist() if (found := _DAILY_NAME.search(m.filename))
        ]
        named.sort(key=lambda pair: int(pair[0][2]))
        latest = {found[1]: member for found, member in named}
        return {stem: (m.filename, unpack(archive, m)) for stem, m in latest.items()}
