"""Raw replies and imported files, kept byte for byte in `raw/` under their checksum."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd

from data.schemas.sources import RAW_FILES
from data.store import Store

Parts = dict[tuple[str, str], pd.DataFrame]


@dataclass(frozen=True, kw_only=True)
class RawFile:
    """A row of `raw_files`, and the bytes that it stands for: None if there was no file."""

    source: str
    origin: Literal["download", "import", "absent"]
    subject: str
    first_day: date
    last_day: date
    as_of: date
    location: str
    body: bytes | None = None

    @property
    def sha256(self) -> str:
        return "" if self.body is None else checksum(self.body)


def checksum(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def raw_path(store: Store, sha256: str) -> Path:
    return store.root / "raw" / sha256[:2] / sha256


def commit_with_raw(store: Store, parts: Parts, files: Iterable[RawFile]) -> None:
    """Write rows and the listing of their files in one commit.

    The bytes go first: a kill may leave a file that is not listed, never a listing without it.
    """
    with store.locked():
        entries = [_keep(store, file) for file in files]
        if everything := parts | _listing(store, entries):
            store.write(everything)


def _keep(store: Store, file: RawFile) -> dict[str, object]:
    entry = asdict(file) | {"sha256": file.sha256, "size_bytes": None}
    del entry["body"]
    if file.body is not None:
        entry["size_bytes"] = len(file.body)
        _write_once(raw_path(store, file.sha256), file.body)
    return entry


def _write_once(path: Path, body: bytes) -> None:
    if path.exists() and path.read_bytes() == body:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.parents[1] / ".draft"  # one name will do under the store's lock
    try:
        with draft.open("wb") as file:
            file.write(body)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _listing(store: Store, entries: list[dict[str, object]]) -> Parts:
    if not entries:
        return {}
    new = RAW_FILES.conform(pd.DataFrame(entries).drop_duplicates(list(RAW_FILES.key))).to_pandas()
    parts: Parts = {}
    for year, rows in new.groupby(new["last_day"].map(lambda day: str(day.year))):
        both = pd.concat([store.read(RAW_FILES.name, [year]), rows], ignore_index=True)
        # The same answer again only moves the day on which it was last confirmed.
        latest = both.sort_values("as_of", kind="stable")
        parts[RAW_FILES.name, year] = latest.drop_duplicates(list(RAW_FILES.key), keep="last")
    return parts
