"""Reads a user's own prices or price forecast."""

import logging
from datetime import date
from pathlib import Path

import numpy as np

from connectors.errors import FileFormatError
from connectors.files import parse_own_prices, read_file
from data.archive import checksum
from flows.files.user_file import naming
from model.history import DayPrices

SUPPLIED = "supplied"

_log = logging.getLogger(__name__)


def read_price_file(path: Path) -> dict[date, DayPrices]:
    """Portugal's prices for each whole market day in the file, in order.

    The file is one of OMIE's or a table, as text or a workbook. Raises `InputError` if it is
    faulty or can be read in two ways.
    """
    with naming(path):
        body = read_file(path)
        content = parse_own_prices(body, path.name)
        if content.faults:
            raise FileFormatError(content.faults[0])
    for note in content.notes:
        _log.warning("%s: %s.", path, note)
    sha256 = checksum(body)
    return {
        prices.day: DayPrices(np.array(prices.portugal), prices.minutes, SUPPLIED, sha256)
        for prices in content.days
    }
