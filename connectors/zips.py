"""Opens zips, and the workbooks that are zips, within the size limits."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from connectors.errors import FileFormatError
from connectors.limits import MAX_UNPACKED_BYTES, MAX_ZIP_MEMBERS, MEGABYTE

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


def is_zip(body: bytes) -> bool:
    """Whether the bytes open like a zip."""
    return body.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def open_zip(body: bytes) -> Iterator[zipfile.ZipFile]:
    """The zip, if it is within the limits. Damage met within the block is a `FileFormatError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            _check_size(archive.infolist())
            yield archive
    except _DAMAGE as error:
        raise FileFormatError("the zip or workbook is damaged or cut short") from error
    except RuntimeError as error:
        raise FileFormatError("the zip is encrypted or packed in an unusual way") from error


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)  # never more than the size that was checked


def _check_size(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MAX_ZIP_MEMBERS:
        raise FileFormatError(f"the zip holds over {MAX_ZIP_MEMBERS:,} files. Split it")
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise FileFormatError(
            f"the file unpacks to over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. Split it"
        )
