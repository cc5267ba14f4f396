"""Workbooks made from rows of values."""

import io
import struct
from datetime import date, datetime, time, timedelta

import xlsxwriter

_EPOCH = datetime(1899, 12, 30)
_FREE, _END, _FAT = -1, -2, -3
_SECTOR = 512


def xlsx(*sheets, hidden=()):
    file = io.BytesIO()
    options = {"default_date_format": "dd/mm/yyyy hh:mm", "in_memory": True}
    with xlsxwriter.Workbook(file, options) as book:
        book.set_properties({"created": datetime(2024, 1, 1)})
        for index, rows in enumerate(sheets):
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if index in hidden:
                sheet.hide()
    return file.getvalue()


def xls(rows):
    """One sheet in Excel 97's format. No maintained library writes it."""
    cells = b"".join(
        _cell(number, column, value)
        for number, row in enumerate(rows)
        for column, value in enumerate(row)
        if value not in (None, "")
    )
    styles = b"".join(_record(0xE0, struct.pack("<HH16x", 0, code)) for code in (0, 22))

    def head(offset):
        sheet = _record(0x85, struct.pack("<IBBBB", offset, 0, 0, 6, 0) + b"Sheet1")
        return _start(0x05) + styles + sheet + _record(0x0A, b"")

    return _compound_file(head(len(head(0))) + _start(0x10) + cells + _record(0x0A, b""))


def _record(code, data):
    return struct.pack("<HH", code, len(data)) + data


def _start(kind):
    return _record(0x809, struct.pack("<HHHH8x", 0x600, kind, 0, 1997))


def _cell(row, column, value):
    if isinstance(value, str):
        head = struct.pack("<HHHHB", row, column, 0, len(value), 1)
        return _record(0x204, head + value.encode("utf-16-le"))
    is_moment = isinstance(value, date | time)
    if isinstance(value, time):
        value = datetime.combine(_EPOCH, value)
    elif is_moment and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    number = (value - _EPOCH) / timedelta(1) if is_moment else value
    return _record(0x203, struct.pack("<HHHd", row, column, is_moment, number))


def _compound_file(stream):
    """A header, one sector of allocations, one of directory entries, and the stream."""
    count = max(8, -(-len(stream) // _SECTOR))
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9i", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, _END, 0, _END, 0, 0
    )
    chain = [_FAT, _END, *range(3, count + 2), _END]
    entries = _entry("Root Entry", 5, 1, _END, 0) + _entry("Workbook", 2, _FREE, 2, count * _SECTOR)
    return (
        header.ljust(_SECTOR, b"\xff")
        + struct.pack(f"<{len(chain)}i", *chain).ljust(_SECTOR, b"\xff")
        + entries.ljust(_SECTOR, b"\0")
        + stream.ljust(count * _SECTOR, b"\0")
    )


def _entry(name, kind, child, first_sector, size):
    fields = (2 * len(name) + 2, kind, 1, _FREE, _FREE, child, first_sector, size)
    return name.encode("utf-16-le").ljust(64, b"\0") + struct.pack("<HBB3i36x2i4x", *fields)
