"""Where a store keeps what. Paths are relative to the store, with forward slashes."""

import hashlib
import os
import re
from pathlib import Path

MANIFEST = "store.json"
LOCK = "write.lock"
TABLES_FOLDER, CHECKSUMS_FOLDER, RAW_FOLDER = "tables", "checksums", "raw"
STAGING, COMMITTED, SET_ASIDE = "staging", "committed", "set-aside"
OWN_NAMES = (MANIFEST, LOCK, TABLES_FOLDER, CHECKSUMS_FOLDER, RAW_FOLDER, STAGING, COMMITTED)
# A part without rows, so that every reader finds the columns of an empty table.
SCHEMA_PART = "0-schema"
_PART_SUFFIX = ".parquet"
# Their parts are years or months, and so few. Moving a table in or out changes the format.
TABLES_WITH_OWN_SHARD = (
    "prices",
    "observations",
    "weather_forecasts",
    "raw_files",
    "inflows",
    "regime_days",
    "daily_log",
)

PartKey = tuple[str, str]  # table, part


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def part_path(table: str, part: str) -> str:
    return f"{TABLES_FOLDER}/{table}/{part}{_PART_SUFFIX}"


def part_at(path: str) -> PartKey | None:
    """The inverse of `part_path`; None for any other path."""
    pieces = path.split("/")
    if len(pieces) == 3 and pieces[0] == TABLES_FOLDER and path.endswith(_PART_SUFFIX):
        return pieces[1], pieces[2].removesuffix(_PART_SUFFIX)
    return None


def shard_path(table: str, part: str) -> str:
    """The file that has a part's checksum. All parts of a run share one."""
    name = table if table in TABLES_WITH_OWN_SHARD else checksum(os.fsencode(part))[:2]
    return f"{CHECKSUMS_FOLDER}/{name}.json"


def is_shard_path(path: str) -> bool:
    names = "|".join(TABLES_WITH_OWN_SHARD)
    return bool(re.fullmatch(rf"{CHECKSUMS_FOLDER}/([0-9a-f]{{2}}|{names})\.json", path))


def raw_file_path(sha256: str) -> str:
    return f"{RAW_FOLDER}/{sha256[:2]}/{sha256}"


def is_raw_file_path(path: str) -> bool:
    return bool(re.fullmatch(rf"{RAW_FOLDER}/([0-9a-f]{{2}})/\1[0-9a-f]{{62}}", path))


def paths_in(root: Path, folder: str) -> list[str]:
    """Whatever lies directly in the folder, if there is one."""
    try:
        with os.scandir(root / folder) as entries:
            return sorted(f"{folder}/{entry.name}" for entry in entries)
    except (FileNotFoundError, NotADirectoryError):
        return []
