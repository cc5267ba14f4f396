"""Results for scripts: one JSON document on standard output."""

import json
from typing import Any

from pydantic_core import to_jsonable_python


def print_json(result: Any) -> None:
    """Takes dataclasses and DataFrames too. Dates are ISO text, and what is missing is null."""
    plain = to_jsonable_python(result, inf_nan_mode="null", fallback=_plain)
    # The second pass turns NaN, which JSON lacks, into null.
    print(json.dumps(json.loads(json.dumps(plain), parse_constant=lambda _: None), indent=2))


def _plain(value: Any) -> Any:
    """What pandas and NumPy hold."""
    if hasattr(value, "to_dict"):
        return value.astype(object).where(value.notna(), None).to_dict("records")
    return value.tolist()
