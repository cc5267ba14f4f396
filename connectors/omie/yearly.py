"""OMIE's zip of a year's daily files."""

import io
import lzma
import re
import zipfile
import zlib
from datetime import date

from connectors.errors import FileFormatError
from connectors.limits import MAX_UNPACKED_BYTES, MAX_ZIP_MEMBERS, MEGABYTE
from connectors.omie.daily import parse_daily
from connectors.omie.market_day import DayPrices
from connectors.text import Spelling, decode

_DAILY_NAME = re.compile(
    r"(?:^|[/\\])marginalpdbc(?:pt)?_(\d{8})\.(\d{1,3})[^/\\]*$", re.IGNORECASE
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


def is_zip(body: bytes) -> bool:
    """Whether the bytes open like a zip."""
    return body.startswith((b"PK\x03\x04", b"PK\x05\x06"))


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
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            members = archive.infolist()
            _check_members(members)
            named = [(found, m) for m in members if (found := _DAILY_NAME.search(m.filename))]
            named.sort(key=lambda pair: int(pair[0][2]))
            latest = {found[1]: member for found, member in named}
            return {stem: (m.filename, _unpack(archive, m)) for stem, m in latest.items()}
    except _DAMAGE as error:
        raise FileFormatError("the zip is damaged or cut short") from error
    except RuntimeError as error:
        raise FileFormatError("the zip is encrypted or packed in an unusual way") from error


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)  # never more than the size that was checked


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    if any(member.filename in ("[Content_Types].xml", "mimetype") for member in members):
        raise FileFormatError("this is a spreadsheet workbook. Save it as CSV")
    if len(members) > MAX_ZIP_MEMBERS:
        raise FileFormatError(f"the zip holds over {MAX_ZIP_MEMBERS:,} files. Split it")
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise FileFormatError(
            f"the zip unpacks to over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. Split it"
        )
