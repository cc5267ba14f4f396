"""Which parts belong to a store, with the checksum of each.

`store.json` has the format, each table's columns and the names of the shards. A shard, in
`checksums/`, lists the years or months of one table, or a 256th of the runs, so a commit rewrites
little however large the store is. Both kinds of file carry a checksum of themselves, and change in
the same commit as the parts that they list.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from data import commits
from data.errors import Damage, DamageError, ManifestDamageError, NotAStoreError
from data.layout import (
    CHECKSUMS_FOLDER,
    MANIFEST,
    TABLES_WITH_OWN_SHARD,
    PartKey,
    checksum,
    is_shard_path,
    part_path,
    paths_in,
    shard_path,
)

FORMAT_VERSION = 2


class Entry(NamedTuple):
    sha256: str | None
    rows: int | None


NO_CHECKSUM = Entry(None, None)  # in a shard, it marks a part that was lost before it had one


@dataclass(frozen=True)
class Shard:
    revision: int = 0  # counts the commits, so that a reader can tell one from damage
    entries: Mapping[PartKey, Entry] = field(default_factory=dict)

    def encode(self, path: str) -> bytes:
        parts: dict[str, dict[str, Entry]] = defaultdict(dict)
        for (table, part), entry in self.entries.items():
            parts[part][table] = entry
        return _sealed({"path": path, "revision": self.revision, "parts": parts})


@dataclass(frozen=True)
class Manifest:
    format_version: int = FORMAT_VERSION
    columns: Mapping[str, list[str]] = field(default_factory=dict)  # that every part of a table has
    shards: frozenset[str] = frozenset()

    def encode(self) -> bytes:
        return _sealed(vars(self) | {"shards": sorted(self.shards)})


def read_manifest(root: Path) -> Manifest:
    content = commits.read(root, MANIFEST)
    if content is None:
        raise ManifestDamageError(root, Damage(MANIFEST, "missing"))
    manifest = _parse_manifest(content)
    if manifest is None:
        raise ManifestDamageError(root, Damage(MANIFEST, "changed"))
    if manifest.format_version > FORMAT_VERSION:
        raise NotAStoreError(
            f"The store {root} has format {manifest.format_version}, and this release reads "
            f"formats up to {FORMAT_VERSION}. Upgrade cavado."
        )
    return manifest


class Listing:
    """The parts of a store. Shards are read when first needed, so make one for each task."""

    def __init__(self, root: Path, manifest: Manifest) -> None:
        self.root, self.manifest = root, manifest
        self._shards: dict[str, Shard] = {}

    def columns(self, table: str) -> list[str]:
        """Those that the table's files have. A later release may declare more."""
        return self.manifest.columns.get(table, [])

    def shard_paths(self) -> list[str]:
        on_disk = filter(is_shard_path, paths_in(self.root, CHECKSUMS_FOLDER))
        return sorted(self.manifest.shards.union(on_disk))

    def shard(self, path: str) -> Shard:
        if path not in self._shards:
            self._shards[path] = self._read_shard(path)
        return self._shards[path]

    def parts(self, table: str) -> list[str]:
        own = {name: shard_path(name, "") for name in TABLES_WITH_OWN_SHARD}
        paths = [own[table]] if table in own else set(self.shard_paths()).difference(own.values())
        shards = map(self.shard, paths)
        return sorted(part for shard in shards for name, part in shard.entries if name == table)

    def entry(self, table: str, part: str) -> Entry | None:
        return self.shard(shard_path(table, part)).entries.get((table, part))

    def content(self, table: str, part: str) -> bytes | None:
        """The part's verified bytes; None if the store has no such part. Raises DamageError."""
        path, own_shard = part_path(table, part), shard_path(table, part)
        while entry := (shard := self.shard(own_shard)).entries.get((table, part)):
            for read in (commits.read_in_place, commits.read):
                content = read(self.root, path)
                if content is not None and checksum(content) == entry.sha256:
                    return content
            # It is damage only if no commit came between reading the shard and the part.
            del self._shards[own_shard]
            if self.shard(own_shard).revision == shard.revision:
                raise self._damaged(path, content)
        return None

    def updated_files(
        self,
        changes: Mapping[PartKey, Entry | None],
        columns: Mapping[str, list[str]] | None = None,
    ) -> Iterator[tuple[str, bytes]]:
        """The shards and the manifest for a commit of these changes. None takes a part out."""
        by_shard: dict[str, dict[PartKey, Entry | None]] = defaultdict(dict)
        for key, entry in changes.items():
            by_shard[shard_path(*key)][key] = entry
        for path, own in by_shard.items():
            old = self.shard(path)
            entries = {key: entry for key, entry in {**old.entries, **own}.items() if entry}
            yield path, Shard(old.revision + 1, entries).encode(path)
        manifest = Manifest(
            columns={**self.manifest.columns, **(columns or {})},
            shards=self.manifest.shards.union(by_shard),
        )
        if manifest != self.manifest:
            yield MANIFEST, manifest.encode()

    def _read_shard(self, path: str) -> Shard:
        content = commits.read(self.root, path)
        if content is None and path not in self.manifest.shards:
            return Shard()
        if content is None or (shard := _parse_shard(path, content)) is None:
            raise self._damaged(path, content)
        return shard

    def _damaged(self, path: str, content: bytes | None) -> DamageError:
        return DamageError(self.root, Damage(path, "missing" if content is None else "changed"))


@lru_cache(maxsize=4)
def _parse_manifest(content: bytes) -> Manifest | None:
    document = _json_object(content)
    version = document.get("format_version")
    if not isinstance(version, int):
        return None
    if version != FORMAT_VERSION and version > 0 and "checksum" not in document:
        return Manifest(version)
    if not _is_sealed(content):
        return None
    return Manifest(version, document.get("columns", {}), frozenset(document.get("shards", ())))


@lru_cache(maxsize=300)
def _parse_shard(path: str, content: bytes) -> Shard | None:
    document = _json_object(content) if _is_sealed(content) else {}
    if document.get("path") != path:
        return None
    entries = {
        (table, part): Entry(*entry)
        for part, tables in document["parts"].items()
        for table, entry in tables.items()
    }
    return Shard(document["revision"], entries)


def _json_object(content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _sealed(document: dict[str, Any]) -> bytes:
    """JSON whose first member is the checksum of all that follows it."""
    members = json.dumps(document, sort_keys=True, separators=(",", ":")).encode()[1:]
    return _seal(members) + members


def _is_sealed(content: bytes) -> bool:
    return content.startswith(_seal(content[len(_seal(b"")) :]))


def _seal(members: bytes) -> bytes:
    return f'{{"checksum":"{checksum(members)}",'.encode()
