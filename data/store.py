"""The Parquet store: `tables/NAME/PART.parquet`, where a part is one run, one month or one year."""

import errno
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
from filelock import BaseFileLock, FileLock

from data import commits, layout, migration, parquet
from data.checksums import Entry, Listing, Manifest
from data.errors import Damage, DamageError, NotAStoreError, StoreError
from data.layout import PartKey, checksum, part_path
from data.schemas.catalogue import TABLES
from data.schemas.table import Rows

if TYPE_CHECKING:  # `cavado sql` needs no pandas, and starts sooner without it
    import pandas as pd

# What a first commit that was cut short leaves behind, and what a fresh volume has.
_NAMES_IN_AN_EMPTY_STORE = {layout.LOCK, layout.STAGING, "store.draft", "lost+found"}


class Store:
    """A folder of tables that several processes may read and write at once.

    Reading takes no lock and changes nothing. It uses only the parts that the checksums list, and
    raises DamageError for one that is missing or changed. `create` is for those who will write:
    it makes the store, or brings one of an earlier release up to date.
    """

    def __init__(self, root: Path | str, *, create: bool = False) -> None:
        self.root = Path(root)
        self._lock = FileLock(self.root / layout.LOCK)
        if not is_store(self.root):
            self._create(create)
        if commits.is_unfinished(self.root):
            # For other programs' sake. Ours read on if a writer is at work, or nothing may move.
            with suppress(OSError), self._lock.acquire(blocking=False):
                commits.recover(self.root, wait=False)
        if not migration.is_current(self.listing().manifest) and create:
            with self.locked():
                self._upgraded_listing()

    def table_path(self, name: str) -> Path:
        return self.root / layout.TABLES_FOLDER / name

    def listing(self) -> Listing:
        return migration.open_listing(self.root)

    def parts(self, name: str) -> list[str]:
        """Names of the table's parts, in order."""
        return [part for part in self.listing().parts(name) if part != layout.SCHEMA_PART]

    def read(
        self,
        name: str,
        parts: Iterable[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> "pd.DataFrame":
        """The table, or those of the named parts that exist. Dates come as `datetime.date`."""
        frame: pd.DataFrame = self.read_arrow(name, parts, columns).to_pandas()
        return frame

    def read_records(self, name: str, part: str) -> list[dict[str, Any]]:
        """One part as plain records, with None for null; none if there is no such part."""
        return list(self.read_arrow(name, [part]).to_pylist())

    def read_arrow(
        self,
        name: str,
        parts: Iterable[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> pa.Table:
        table, listing = TABLES[name], self.listing()
        names = list(columns or table.arrow.names)
        pieces = []
        for part in self.parts(name) if parts is None else parts:
            if content := listing.content(name, part):
                try:
                    pieces.append(table.widen(parquet.decode(content, names), names))
                except parquet.UNREADABLE as error:  # in format 1, which has no checksums
                    damage = Damage(part_path(name, part), "changed")
                    raise DamageError(self.root, damage) from error
        return pa.concat_tables(pieces) if pieces else table.arrow.empty_table().select(names)

    def damage(self, keys: Iterable[PartKey]) -> list[Damage]:
        """What is wrong with these parts. Raises DamageError if their checksums are lost."""
        listing, found = self.listing(), []
        for key in keys:
            try:
                listing.content(*key)
            except DamageError as error:
                if error.damage.path != part_path(*key):
                    raise
                found.append(error.damage)
        return found

    def changed(self, parts: Mapping[PartKey, Rows]) -> dict[PartKey, Rows]:
        """Those of the parts that writing would change."""
        return {key: rows for key, rows, _ in _changes(self.listing(), _conformed(parts))}

    def write(self, parts: Mapping[PartKey, Rows], raw: Mapping[str, bytes] | None = None) -> None:
        """Replace each (table, part) by its rows: all of them or, on any failure, none.

        `raw` has files of the archive, by their paths, that belong to the same commit.
        """
        tables = _conformed(parts)
        with self.locked():
            listing = self._upgraded_listing()
            encoded = (
                (key, parquet.encode(rows, replacing=old), len(rows))
                for key, rows, old in _changes(listing, tables)
            )
            self.commit(encoded, raw=raw)

    def commit(
        self,
        files: Iterable[tuple[PartKey, bytes, int]],
        dropped: Iterable[PartKey] = (),
        raw: Mapping[str, bytes] | None = None,
    ) -> None:
        """Store parts that are encoded already, each with its row count, and unlist others."""

        def everything(listing: Listing) -> Iterator[tuple[str, bytes]]:
            entries: dict[PartKey, Entry | None] = dict.fromkeys(dropped)
            yield from (raw or {}).items()
            for key, content, row_count in files:
                entries[key] = Entry(checksum(content), row_count)
                yield part_path(*key), content
            yield from listing.updated_files(entries)

        with self.locked():
            commits.commit(self.root, everything(self._upgraded_listing()))

    def locked(self) -> AbstractContextManager[None]:
        """Hold the write lock, as from a read to the write that builds on it. It nests."""
        return write_lock(self.root, self._lock)

    def _upgraded_listing(self) -> Listing:
        commits.recover(self.root)
        listing = self.listing()
        if migration.is_current(listing.manifest):
            return listing
        commits.commit(self.root, migration.upgraded_files(listing))
        return self.listing()

    def _create(self, allowed: bool) -> None:
        if not allowed:
            raise NotAStoreError(
                f"There is no store at {self.root}. Name one with `store` or CAVADO_STORE (that "
                "of `cavado demo` is cavado-demo), or make one with `cavado run DATE`."
            )
        if not _is_empty(self.root) and not is_store(self.root):  # a rival may just have made it
            raise NotAStoreError(
                f"{self.root} exists and is not a cavado store. "
                "Name a new or empty folder with `store`."
            )
        with self.locked():
            if not is_store(self.root):
                commits.commit(self.root, migration.upgraded_files(Listing(self.root, Manifest(0))))


def is_store(root: Path) -> bool:
    """Also one that has lost its manifest."""
    if commits.is_waiting(root, layout.MANIFEST) or (root / layout.MANIFEST).is_file():
        return True
    return any((root / part_path(name, layout.SCHEMA_PART)).is_file() for name in TABLES)


@contextmanager
def write_lock(root: Path, lock: BaseFileLock | None = None) -> Iterator[None]:
    """Within it, an OSError becomes a StoreError with a remedy."""
    try:
        with lock or FileLock(root / layout.LOCK):
            yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space"
        elif error.filename2:
            remedy = f"Check its permissions, close any program that has {error.filename2} open"
        else:
            remedy = "Check the folder and its permissions"
        raise StoreError(
            f"Cannot write to the store {root}: {error.strerror or error}. "
            f"Nothing stored is lost. {remedy}, then run the command again."
        ) from error


def _is_empty(root: Path) -> bool:
    if not root.is_dir():
        return not root.exists()
    names = {path.name for path in root.iterdir() if not path.name.startswith(".")}
    return names <= _NAMES_IN_AN_EMPTY_STORE


def _conformed(parts: Mapping[PartKey, Rows]) -> dict[PartKey, pa.Table]:
    return {key: TABLES[key[0]].conform(rows) for key, rows in parts.items()}


def _changes(
    listing: Listing, parts: Mapping[PartKey, pa.Table]
) -> Iterator[tuple[PartKey, pa.Table, bytes | None]]:
    """The parts that differ from the stored ones, each with the file that it replaces.

    An emptied part stays as a file: a reader may have listed it already.
    """
    for key, rows in parts.items():
        try:
            old = listing.content(*key)
        except DamageError:
            yield key, rows, None
            continue
        if not parquet.decode(old).equals(rows) if old else len(rows):
            yield key, rows, old
