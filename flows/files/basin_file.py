"""Reads basin files."""

import codecs
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from data.shipped import shipped_basins
from model.basin.checks import parse_basin
from model.basin.schema import Basin
from model.errors import InputError

_MOST_BYTES = 200 * 2**20


def load_basin(name_or_file: str | Path = "cavado") -> Basin:
    """A shipped basin by its name, or the basin in a TOML file."""
    path = shipped_basins().get(str(name_or_file), Path(name_or_file))
    if not path.exists():
        raise InputError(
            f"There is no basin file {path}. Name a file, or one of: {', '.join(shipped_basins())}."
        )
    document = read_toml(path)
    document.pop("instance", None)  # an instance file serves as a basin file too
    try:
        return parse_basin(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    except (RecursionError, ValueError):  # endless nesting, or a number of endless digits
        raise InputError(f"{path} is not valid TOML. Check that it is the right file.") from None


def read_text(path: Path) -> str:
    """A user's text file: UTF-8, or UTF-16 with its byte-order mark."""
    content = read_bytes(path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    # A basin's name is a key in the store, however its accents were typed.
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(
                f"{path} is over {_MOST_BYTES >> 20} MB. Check that it is the right file."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
