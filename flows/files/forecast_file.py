"""Reads a user's own forecast: CSV with `day` and `rain_mm` or `inflow_m3s`."""

import re
from collections.abc import Iterable
from datetime import date, time
from pathlib import Path
from typing import Any

from connectors.errors import FileFormatError
from connectors.numbers import read_numbers
from connectors.stamps import Stamp, read_stamp
from connectors.text import Cell, decode, fold, quote, split_rows
from flows.files.basin_file import read_bytes
from model.basin.schema import Basin
from model.errors import InputError
from model.hydrology.inflow import UserForecast

_COLUMNS = ("day", "reservoir", "rain_mm", "inflow_m3s")
_MOST = {"rain_mm": 1000.0, "inflow_m3s": 1e5}
_ROUNDING_M3S = 0.5

Record = dict[str, Cell]


def read_forecast_file(path: Path, basin: Basin) -> UserForecast:
    """An inflow without a `reservoir` is the whole basin's. Empty cells give nothing."""
    try:
        return _forecast(decode(read_bytes(path)), basin)
    except FileFormatError as error:
        raise InputError(f"{path}: {error}.") from None


def _forecast(text: str, basin: Basin) -> UserForecast:
    records = _records(text)
    numbers = _numbers(records, semicolons=";" in text)
    rain_mm: dict[date, float] = {}
    inflow_m3s: dict[tuple[date, str], float] = {}
    for record, day in zip(records, _days([record["day"] for record in records]), strict=True):
        line, name = record["reservoir"]
        reservoir = fold(name).replace(" ", "_")
        if reservoir and reservoir not in basin.reservoir_keys:
            keys = ", ".join(basin.reservoir_keys)
            raise FileFormatError(f"line {line}: {quote(name)} is no reservoir. Use one of {keys}")
        _note(rain_mm, day, "rain_mm", record, numbers)
        _note(inflow_m3s, (day, reservoir), "inflow_m3s", record, numbers)
    if not rain_mm and not inflow_m3s:
        raise FileFormatError("it holds no forecast. Give rain_mm or inflow_m3s for some days")
    _check_totals(inflow_m3s, basin)
    return UserForecast(rain_mm, inflow_m3s)


def _is_header(cells: Iterable[str]) -> bool:
    names = set(map(fold, cells))
    return "day" in names and not names.isdisjoint(_MOST)


def _records(text: str) -> list[Record]:
    # "# " starts a comment. A spreadsheet's #REF! or ##### is a lost value, and must be told.
    rows = [row for row in split_rows(text, _is_header) if row.cells[0][:2] not in ("#", "# ")]
    top = next((n for n, row in enumerate(rows) if _is_header(row.cells)), None)
    if top is None:
        raise FileFormatError("no header has `day` and `rain_mm` or `inflow_m3s`. Add that line")
    names = [fold(cell) for cell in rows[top].cells]
    for name in filter(None, names):
        if name not in _COLUMNS or names.count(name) > 1:
            raise FileFormatError(
                f"the column {quote(name)} is one too many. Use only {', '.join(_COLUMNS)}"
            )
    records = []
    for row in rows[top + 1 :]:
        if len(row.cells) > len(names):
            raise FileFormatError(f"line {row.line}: more cells than columns. Use decimal points")
        cells = {name: row.cell(position) for position, name in enumerate(names)}
        records.append(dict.fromkeys(_COLUMNS, Cell(row.line, "")) | cells)
    return records


def _days(cells: list[Cell]) -> list[date]:
    """Where day and month could be either way round, the order that gives a run of days."""
    readings = [[read_stamp(cell.text, order) for cell in cells] for order in ("dmy", "mdy")]
    fewest = min(readings, key=lambda stamps: stamps.count(None))
    for cell, stamp in zip(cells, fewest, strict=True):
        if stamp is None or stamp.clock not in (None, time()):
            raise FileFormatError(
                f"line {cell.line}: {quote(cell.text)} is not a day. Write it as 2022-11-02"
            )
    possible = {_only_days(stamps) for stamps in readings if None not in stamps}
    if len(possible) > 1:
        possible = {days for days in possible if (max(days) - min(days)).days < len(set(days))}
    if len(possible) != 1:
        line, text = next(c for c, a, b in zip(cells, *readings, strict=True) if a != b)
        raise FileFormatError(
            f"line {line}: {quote(text)} may have day or month first. Write it as 2022-11-02"
        )
    return list(possible.pop())


def _only_days(stamps: list[Stamp | None]) -> tuple[date, ...]:
    return tuple(stamp.day for stamp in stamps if stamp)


def _numbers(records: list[Record], semicolons: bool) -> dict[Cell, float]:
    cells = [record[name] for record in records for name in _MOST if record[name].text]
    marked = [cell for cell in cells if re.search("[.,]", cell.text)]
    # Spreadsheets that write semicolons also write 1.234 for a thousand and more.
    either = r"[1-9]\d{0,2}[.,]\d{3}" if semicolons else r"[1-9]\d{0,2},\d{3}"
    if marked and all(re.fullmatch(either, cell.text) for cell in marked):
        raise FileFormatError(
            f"line {marked[0].line}: the mark in {marked[0].text} may be for thousands or for "
            "decimals. Write no thousands marks, and at most two decimals"
        )
    return dict(zip(cells, read_numbers(cells, None, usual="point"), strict=True))


def _note(
    figures: dict[Any, float], key: Any, name: str, record: Record, numbers: dict[Cell, float]
) -> None:
    cell = record[name]
    if not cell.text:
        return
    if not 0 <= numbers[cell] <= _MOST[name]:
        raise FileFormatError(
            f"line {cell.line}: {name} is {cell.text}. Give 0 to {_MOST[name]:g}, or nothing"
        )
    if figures.setdefault(key, numbers[cell]) != numbers[cell]:
        raise FileFormatError(f"line {cell.line}: a second {name} for the same day. Keep one")


def _check_totals(inflow_m3s: dict[tuple[date, str], float], basin: Basin) -> None:
    for day in (day for day, reservoir in inflow_m3s if not reservoir):
        parts = [inflow_m3s[day, key] for key in basin.reservoir_keys if (day, key) in inflow_m3s]
        left_m3s = inflow_m3s[day, ""] - sum(parts)
        unshared = len(parts) == len(basin.reservoirs) and left_m3s > _ROUNDING_M3S
        if unshared or left_m3s < -_ROUNDING_M3S:
            raise FileFormatError(
                f"on {day} the reservoirs get {sum(parts):g} m³/s and the whole basin "
                f"{inflow_m3s[day, '']:g}. Correct one, or leave the basin's out"
            )
