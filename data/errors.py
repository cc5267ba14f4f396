"""What can go wrong with a store."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Problem = Literal["missing", "changed", "stray"]
_DESCRIPTIONS = {
    "missing": "is missing",
    "changed": "is not as it was written",
    "stray": "does not belong to the store",
}


@dataclass(frozen=True, order=True)
class Damage:
    """One file at fault. `path` is relative to the store, with forward slashes."""

    path: str
    problem: Problem

    def __str__(self) -> str:
        return f"{self.path} {_DESCRIPTIONS[self.problem]}"


class StoreError(Exception):
    """The store cannot be used or written. The message gives cause and remedy."""


class NotAStoreError(StoreError):
    """The path is not a store that this release can open: a wrong call, not a failure."""


class DamageError(StoreError):
    """A file that was needed is missing, or fails its checksum."""

    def __init__(self, root: Path, damage: Damage) -> None:
        super().__init__(root, damage)
        self.root, self.damage = root, damage

    def __str__(self) -> str:
        return (
            f"The store {self.root} is damaged: {self.damage}. "
            "Run `cavado check` with `repair`, or restore the file from a backup."
        )


class ManifestDamageError(DamageError, NotAStoreError):
    """`store.json` is at fault, so the store cannot even be opened."""
