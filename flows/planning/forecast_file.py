"""Reads a user's own forecast: CSV with `day` and `rain_mm` or `inflow_m3s`."""

import csv
import io
import math
import re
from datetime import date, datetime, time
from pathlib import Path

from flows.basins import read_text
from model.basin import Basin
from model.errors import InputError
from model.instances.inflow import UserForecast

_COLUMNS = ("day", "reservoir", "rain_mm", "inflow_m3s")
_MOST = {"rain_mm": 1000.0, "inflow_m3s": 1e5}
_NUMBER = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2},\d{3}")


def read_forecast_file(path: Path, basin: Basin) -> UserForecast:
    """An inflow without a `reservoir` is the whole basin's. Empty cells give nothing."""
    rain_mm: dict[date, float] = {}
    inflow_m3s: dict[tuple[date, str], float] = {}
    for number, row in _rows(path):
        try:
            day, reservoir = _day(row["day"]), row.get("reservoir", "").lower()
            if reservoir and reservoir not in basin.reservoir_keys:
                raise ValueError(f"{reservoir!r} is none of {', '.join(basin.reservoir_keys)}")
            if (rain := _number(row, "rain_mm")) is not None and rain_mm.setdefault(
                day, rain
            ) != rain:
                raise ValueError(f"{day} has two figures for rain; give one for the whole basin")
            inflow = _number(row, "inflow_m3s")
            if inflow is not None and inflow_m3s.setdefault((day, reservoir), inflow) != inflow:
                raise ValueError(f"{day} has two figures for the same inflow; remove one")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}.") from None
    if not rain_mm and not inflow_m3s:
        raise InputError(f"{path} holds no forecast. Give rain_mm or inflow_m3s for some days.")
    return UserForecast(rain_mm, inflow_m3s)


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    text = read_text(path)
    for delimiter in ",;\t|":
        try:
            lines = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        cells = [(n, [cell.strip() for cell in line]) for n, line in enumerate(lines, 1)]
        cells = [(n, line) for n, line in cells if any(line) and not line[0].startswith("#")]
        for position, (_, line) in enumerate(cells):
            names = [cell.lower() for cell in line]
            if "day" in names and set(_MOST).intersection(names):
                return [(n, _named(path, n, names, row)) for n, row in cells[position + 1 :]]
    raise InputError(
        f"{path} has no header with `day` and `rain_mm` or `inflow_m3s`. Add that first line."
    )


def _named(path: Path, number: int, names: list[str], cells: list[str]) -> dict[str, str]:
    if stray := [
        name for name in names if name and (name not in _COLUMNS or names.count(name) > 1)
    ]:
        raise InputError(f"{path} has a column {stray[0]!r} too many. Use: {', '.join(_COLUMNS)}.")
    if any(cells[len(names) :]):
        raise InputError(f"{path}, line {number}: more cells than the header. Use decimal points.")
    return {"day": ""} | dict(zip(names, cells, strict=False))


def _day(text: str) -> date:
    try:
        stamp = datetime.fromisoformat(text.replace("/", "-"))
    except ValueError:
        raise ValueError(f"{text!r} is not a date like 2022-11-02; write it so") from None
    if stamp.time() != time():
        raise ValueError(f"{text!r} has a time of day; give one figure a day")
    return stamp.date()


def _number(row: dict[str, str], name: str) -> float | None:
    text = row.get(name, "")
    if not text:
        return None
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise ValueError(f"the comma in {text} may mark thousands or decimals; use a decimal point")
    value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
    if not value <= _MOST[name]:
        raise ValueError(f"{name} is {text!r}; give a number from 0 to {_MOST[name]:g}, or nothing")
    return value
