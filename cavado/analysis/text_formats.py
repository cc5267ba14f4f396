"""An answer as CSV or JSON."""

import csv
import json
import math
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, TextIO

from cavado.analysis.queries import Answer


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
