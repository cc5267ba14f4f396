"""Reads basin files."""

import codecs
import logging
import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

from data.shipped import shipped_basins
from model.basin.checks import parse_basin
from model.basin.real import studied
from model.basin.schema import Basin
from model.errors import InputError

_log = logging.getLogger(__name__)
_MOST_BYTES = 200 * 2**20
_MOST_TOML_BYTES = 50 * 2**20  # the largest instance that can be generated takes 40 MB
_MOST_KEY_PARTS = 32
# tomllib takes memory and time in the square of a key's parts. A key starts a line, a table's
# header or an entry of an inline table. Nothing here backtracks.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_ENDLESS_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{_MOST_KEY_PARTS}}}", re.MULTILINE)


def load_basin(name_or_file: str | Path = "cavado") -> Basin:
    """A shipped basin by its name, or the basin in a TOML file."""
    if str(name_or_file) in shipped_basins():
        return _shipped_basin(str(name_or_file))
    basin, named = _read_basin(name_or_file)
    if named == "":
        return basin
    if named is None:
        as_run = _shipped_like(basin)
    else:
        file = named if named in shipped_basins() else Path(name_or_file).parent / named
        as_run, _ = _read_basin(file)
        if set(as_run.reservoir_keys) != set(basin.reservoir_keys):
            raise InputError(
                f"{name_or_file}: its real_basin, {named}, has other reservoirs. "
                "Name a file with the same ones, or remove the line."
            )
    changed = studied(basin, as_run) if as_run else basin
    if as_run and named is None and changed is not basin:
        _log.info(
            f"{name_or_file} is taken as a study of the shipped {as_run.name}, whose rules and "
            'plants explain the readings. If it corrects them, put real_basin = "" at its top.'
        )
    return changed


@cache
def _shipped_basin(name: str) -> Basin:
    return _read_basin(name)[0]


def _shipped_like(basin: Basin) -> Basin | None:
    """Return the shipped basin with these reservoirs and gauges, and most of these plants."""

    def gauges(one: Basin) -> set[tuple[str, str | None]]:
        found = {key: one.gauge_of(key) for key in one.reservoir_keys}
        return {(key, gauge.code if gauge else None) for key, gauge in found.items()}

    def likeness(other: Basin) -> tuple[bool, int]:
        shared = {plant.key for plant in basin.plants} & {plant.key for plant in other.plants}
        return other.name == basin.name, len(shared)

    shipped = map(load_basin, shipped_basins() if basin.stations else ())
    return max((s for s in shipped if gauges(s) == gauges(basin)), key=likeness, default=None)


def _read_basin(name_or_file: str | Path) -> tuple[Basin, str | None]:
    """Return the basin as it is written, and the `real_basin` that it names."""
    path = shipped_basins().get(str(name_or_file), Path(name_or_file))
    if not path.exists():
        raise InputError(
            f"There is no basin file {path}. Name a file, or one of: {', '.join(shipped_basins())}."
        )
    document = read_toml(path)
    document.pop("instance", None)  # an instance file serves as a basin file too
    named = document.pop("real_basin", None)
    try:
        if not isinstance(named, str | None) or not (named or "").isprintable():
            raise InputError('real_basin: not a name, write it as "cavado", "real.toml" or "".')
        return parse_basin(document), named
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, _MOST_TOML_BYTES)
    if found := _ENDLESS_KEY.search(text):
        line = 1 + text.count("\n", 0, found.start())
        raise InputError(
            f"{path}, line {line}: a dotted key has over {_MOST_KEY_PARTS} parts. "
            "Check that it is the right file."
        )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    except (RecursionError, ValueError):  # endless nesting, or a number of endless digits
        raise InputError(f"{path} is not valid TOML. Check that it is the right file.") from None


def read_text(path: Path, most_bytes: int = _MOST_BYTES) -> str:
    """A user's text file: UTF-8, or UTF-16 with its byte-order mark."""
    content = read_bytes(path, most_bytes)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    # A basin's name is a key in the store, however its accents were typed.
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, most_bytes: int = _MOST_BYTES) -> bytes:
    try:
        if path.stat().st_size > most_bytes:
            raise InputError(
                f"{path} is over {most_bytes >> 20} MB. Check that it is the right file."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
