"""An answer as CSV or JSON."""

import csv
import json
import math
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, TextIO

from cavado.analysis.queries import Answer

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_json(answer: Answer, file: TextIO) -> None:
    """An array of objects, one on a line."""
    file.write("[")
    for position, row in enumerate(answer.rows):
        record = dict(zip(answer.columns, map(_plain, row), strict=True))
        file.write(("," if position else "") + "\n" + json.dumps(record, ensure_ascii=False))
    file.write("\n]\n")


def write_csv(answer: Answer, file: TextIO) -> None:
    """Every value as it is, for programs."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(answer.columns)
    writer.writerows(map(as_text, row) for row in answer.rows)


def write_spreadsheet_csv(answer: Answer, file: TextIO, *, portuguese: bool) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(file, delimiter=";" if portuguese else ",")
    if portuguese:
        file.write("\N{BYTE ORDER MARK}")  # without it Excel misreads "Cávado"
    writer.writerow(map(_disarmed, answer.columns))
    writer.writerows((_spreadsheet_cell(value, portuguese) for value in row) for row in answer.rows)


def as_text(value: Any) -> str:
    """Empty for null. Times are ISO 8601; lists and structs are JSON."""
    if isinstance(value, float | Decimal):
        return "" if math.isnan(value) else str(value)
    plain = _plain(value)
    if plain is None or isinstance(plain, str):
        return plain or ""
    return json.dumps(plain, ensure_ascii=False)


def _plain(value: Any) -> Any:
    """In JSON's types, which have no NaN or infinity."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return str(value)


def _spreadsheet_cell(value: Any, portuguese: bool) -> str:
    text = as_text(value)
    if isinstance(value, int | float | Decimal):
        return text.replace(".", ",") if portuguese else text
    if portuguese and isinstance(value, datetime):
        return text[:19].replace("T", " ")  # Excel takes no T and no zone
    return _disarmed(text)


def _disarmed(text: str) -> str:
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky else text
