"""The rules of the layers that import-linter cannot see."""

import ast
import re
from pathlib import Path

import pytest

from cavado.terminal.messages import with_flags
from connectors.omie import market_day
from model.market_time import MARKET_ZONE

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("package", ["connectors", "data", "flows", "model"])
def test_only_cavado_prints_or_names_a_flag(package):
    found = []
    for path in (ROOT / package).rglob("*.py"):
        if path.name == "outside.py":  # it holds the flags of other solvers
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            text = node.value if isinstance(node, ast.Constant) else ""
            names_flag = isinstance(text, str) and re.search(r"(^|[ (`])--[a-z]", text)
            if names_flag or getattr(node, "id", "") == "print":
                found.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert found == []


def test_options_are_shown_as_flags_and_fields_are_not():
    message = "Raise `time_limit_s`, try `mode=forecast`, or remove `since`."
    assert with_flags(message) == "Raise --time-limit, try --mode forecast, or remove `since`."


def test_the_connector_and_the_model_agree_on_the_market_zone():
    assert market_day.MADRID == MARKET_ZONE
