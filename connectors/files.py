"""Files downloaded by hand, recognised by their content and not by their name."""

from dataclasses import dataclass, field
from pathlib import Path

from connectors.errors import FileFormatError
from connectors.limits import MAX_FILE_BYTES, MEGABYTE
from connectors.omie.daily import is_daily_file, parse_daily
from connectors.omie.labelled import is_labelled_report, parse_labelled
from connectors.omie.market_day import DayPrices
from connectors.omie.yearly import is_zip, parse_zip
from connectors.snirh.export import Export, is_export, parse_export
from connectors.text import Spelling, decode

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class PriceFile:
    """The days in one of OMIE's files, and the faults of a zip's unreadable members."""

    days: list[DayPrices]
    faults: list[str] = field(default_factory=list)


def read_file(path: Path) -> bytes:
    """A file's bytes, up to the size limit."""
    if path.is_dir():
        raise FileFormatError("this is a folder. Name the files in it")
    try:
        with path.open("rb") as file:
            body = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise FileFormatError(f"cannot be read ({error.strerror}). Check the path") from error
    if len(body) > MAX_FILE_BYTES:
        raise FileFormatError(
            f"the file is over the limit of {MAX_FILE_BYTES // MEGABYTE} MB. Export fewer years"
        )
    return body


def parse_file(
    body: bytes, spelling: Spelling, station_code: str | None, timezone: str
) -> PriceFile | Export:
    """Read any kind of file that the two services offer."""
    if is_zip(body):
        return PriceFile(*parse_zip(body, spelling))
    if body.startswith(_OLD_WORKBOOK):
        raise FileFormatError("this is a spreadsheet workbook. Save it as CSV")
    text = decode(body)
    if is_daily_file(text):
        return PriceFile([parse_daily(text, spelling)])
    if is_labelled_report(text):
        return PriceFile([parse_labelled(text, spelling)])
    if is_export(text):
        return parse_export(text, spelling, station_code, timezone)
    if not text.strip():
        raise FileFormatError("the file is empty")
    if text.lstrip().startswith("<"):
        raise FileFormatError("this is a web page, not the data")
    raise FileFormatError(
        "this is no OMIE daily file (header MARGINALPDBC), zip or labelled report, "
        "and no SNIRH export (a line that starts with DATA)"
    )
