"""The steps of a repair that need no knowledge of what a table holds. Nothing is deleted."""

import os
import shutil
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from data import commits, layout, parquet
from data.checksums import NO_CHECKSUM, Entry, Listing, Manifest, Shard, read_manifest
from data.errors import DamageError, ManifestDamageError
from data.layout import PartKey, part_path, shard_path
from data.migration import Format1Listing
from data.schemas.catalogue import TABLES
from data.store import Store, write_lock


class SetAside:
    """A new folder under `set-aside/`, in which files keep their paths."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self.folder = root / layout.SET_ASIDE / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"

    def copy(self, path: str) -> None:
        """For a file that a commit will replace."""
        if (self._root / path).is_dir():
            self.move(path)
        elif (self._root / path).exists():
            shutil.copyfile(self._root / path, self._place(path))

    def move(self, path: str) -> None:
        if os.path.lexists(self._root / path):
            commits.rename(self._root / path, self._place(path))

    def _place(self, path: str) -> Path:
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / path


def restore_checksums(root: Path, aside: SetAside) -> int | None:
    """Write a lost manifest or shard anew. If so, returns how many parts it took as they are."""
    with write_lock(root):
        commits.recover(root)
        try:
            manifest, manifest_is_lost = read_manifest(root), False
        except ManifestDamageError:
            manifest, manifest_is_lost = Manifest(), True
        if manifest.format_version == 1:
            return None
        listing = Listing(root, manifest)
        lost = {path for path in listing.shard_paths() if not _is_readable(listing, path)}
        if not (lost or manifest_is_lost):
            return None
        by_name = Format1Listing(root, manifest)
        named = [(table, part) for table in TABLES for part in by_name.parts(table)]
        if manifest_is_lost:  # and with it the list of the shards that there should be
            lost |= {shard_path(*key) for key in named}.difference(listing.shard_paths())
        entries = {key: _entry_as_it_lies(root, key) for key in named if shard_path(*key) in lost}
        for path in [*lost, *[layout.MANIFEST] * manifest_is_lost]:
            aside.copy(path)
        files = {path: _shard_at(path, entries).encode(path) for path in lost}
        shards = frozenset(listing.shard_paths()) | lost
        files[layout.MANIFEST] = Manifest(columns=manifest.columns, shards=shards).encode()
        commits.commit(root, files.items())
    return sum(part != layout.SCHEMA_PART for _, part in entries)


def restore_schema_parts(store: Store, aside: SetAside) -> None:
    listing = store.listing()
    keys = [(name, layout.SCHEMA_PART) for name in TABLES]
    lost = [key for key in keys if not listing.entry(*key) or store.damage([key])]
    for key in lost:
        aside.copy(part_path(*key))
    store.commit((key, parquet.encode(TABLES[key[0]].arrow.empty_table()), 0) for key in lost)


def drop_parts(store: Store, keys: Iterable[PartKey], aside: SetAside) -> None:
    """Unlisted first, so that a kill leaves at worst a stray file."""
    keys = list(keys)
    store.commit((), dropped=keys)
    for key in keys:
        aside.move(part_path(*key))


def drop_replaced_rows(store: Store) -> int:
    """Rewrite each part that still holds an earlier version of itself. Returns how many."""
    listing, rewritten = store.listing(), []

    def compact_files() -> Iterator[tuple[PartKey, bytes, int]]:
        for name, table in TABLES.items():
            for part in listing.parts(name):
                content = listing.content(name, part)
                if content and parquet.holds_replaced_rows(content):
                    rows = table.widen(parquet.decode(content))
                    rewritten.append((name, part))
                    yield (name, part), parquet.encode(rows), len(rows)

    store.commit(compact_files())
    return len(rewritten)


def _is_readable(listing: Listing, path: str) -> bool:
    try:
        listing.shard(path)
    except DamageError:
        return False
    return True


def _entry_as_it_lies(root: Path, key: PartKey) -> Entry:
    """Parquet's own page checksums still catch most changes."""
    content = commits.read(root, part_path(*key))
    rows = parquet.decode_unverified(content)
    if content is None or rows is None:
        return NO_CHECKSUM
    return Entry(layout.checksum(content), len(rows))


def _shard_at(path: str, entries: dict[PartKey, Entry]) -> Shard:
    return Shard(1, {key: entry for key, entry in entries.items() if shard_path(*key) == path})
