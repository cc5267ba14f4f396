"""What the readers of a user's own tables share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from connectors.errors import FileFormatError
from connectors.text import AmbiguityError
from model.errors import InputError


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Report a fault within the block as wrong input in that file."""
    try:
        yield
    except AmbiguityError as error:  # only an import has options that settle it
        raise InputError(f"{path}: {error.without_option}.") from None
    except FileFormatError as error:
        raise InputError(f"{path}: {error}.") from None
