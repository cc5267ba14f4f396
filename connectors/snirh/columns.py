"""Which station and parameter each column of a SNIRH export holds, by the header's text."""

import re
from dataclasses import dataclass

from connectors.errors import FileFormatError
from connectors.snirh.parameters import Parameter, find_parameter
from connectors.text import Row, fold, quote

_STATION_CODE = re.compile(r"\(([^()]*/[^()]*)\)$")


@dataclass(frozen=True)
class Column:
    """A series and the positions of its cells."""

    station_code: str
    parameter: Parameter
    value_at: int
    flag_at: int | None


def map_columns(
    names: Row, headers: Row, station_code: str | None
) -> tuple[list[Column], list[str]]:
    """Return the usable columns and the headers of the others.

    `station_code` stands in where the export names no station.
    """
    columns, unused = [], []
    name = ""
    for position, header in enumerate(headers.cells[1:], start=1):
        name = names.cell(position).text or name
        if not header or _is_flag(header):
            continue
        parameter = find_parameter(header)
        if parameter is None:
            unused.append(header)
            continue
        flag_at = position + 1 if _is_flag(headers.cell(position + 1).text) else None
        columns.append(Column(_code(name, station_code), parameter, position, flag_at))
    if len({(column.station_code, column.parameter) for column in columns}) < len(columns):
        raise FileFormatError(
            f"line {headers.line} has a parameter twice with no station names to tell them apart. "
            "Export one station at a time"
        )
    return columns, unused


def _is_flag(header: str) -> bool:
    return header.upper() == "FLAG"


def _code(name: str, station_code: str | None) -> str:
    if match := _STATION_CODE.search(fold(name)):
        return match[1].strip().upper()
    if station_code is None:
        cause = f"gives no code for the station {quote(name)}" if name else "names no station"
        raise FileFormatError(f"the export {cause}. Say which it is with `station=CODE`")
    return station_code
