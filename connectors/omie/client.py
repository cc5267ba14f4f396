"""Downloads from OMIE."""

from datetime import date

from connectors.errors import FileFormatError, InvalidReplyError
from connectors.http import ATTEMPTS, Download, HttpClient, Service
from connectors.omie.daily import parse_daily
from connectors.omie.market_day import DayPrices
from connectors.omie.yearly import parse_zip
from connectors.text import Spelling, decode

_PATH = "/es/file-download?parents=marginalpdbc&filename=marginalpdbc_"
_VERSIONS = (1, 2, 3, 4, 5)
_SPELLING = Spelling(decimal_mark="point")
_REMEDY = "Try again later, or download the files by hand and use `cavado import`."


def omie_client(base_url: str, delay_s: float, timeout_s: float) -> HttpClient:
    """A session with OMIE."""
    return HttpClient(Service("OMIE", base_url, delay_s, timeout_s, _REMEDY))


def download_day(client: HttpClient, day: date) -> Download[list[DayPrices]] | None:
    """A day's file in whichever version is on offer, or None if there is none."""

    def parse(body: bytes) -> list[DayPrices]:
        prices = parse_daily(decode(body), _SPELLING, downloaded=True)
        if prices.day != day:
            raise FileFormatError(f"it holds {prices.day}, not {day}")
        return [prices]

    invalid: InvalidReplyError | None = None
    for version in _VERSIONS:
        # A withdrawn version may answer with junk instead of 404, so look at the next ones once.
        attempts = 1 if invalid else ATTEMPTS
        try:
            if download := client.get(f"{_PATH}{day:%Y%m%d}.{version}", parse, attempts):
                return download
        except InvalidReplyError as error:
            invalid = invalid or error
    if invalid:
        raise invalid
    return None


def download_year(client: HttpClient, year: int) -> Download[list[DayPrices]] | None:
    """The readable days of a year's zip, or None if the year is not offered as one."""

    def parse(body: bytes) -> list[DayPrices]:
        days, _ = parse_zip(body, _SPELLING)
        if any(prices.day.year != year for prices in days):
            raise FileFormatError(f"it holds days outside {year}")
        return days

    return client.get(f"{_PATH}{year}.zip", parse)
