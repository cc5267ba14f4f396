"""Lays out a Parquet file so that it can replace another while that is being read.

DuckDB and Polars open a file more than once in one read: for its size, its footer and its pages.
A plain replacement in between gives them a mix of two files. So a successor keeps the old pages
where they were, and a footer at the old end, and puts its own pages in the space around them.
Parquet ignores bytes that its footer does not point to. A file stays within about four times
its content, and it never shrinks.
"""

import pyarrow as pa
import pyarrow.parquet as pq

_MAGIC_BYTES = 4
_TAIL_BYTES = 8  # the footer's length, and the magic again


def encode(rows: pa.Table, replacing: bytes | None = None) -> bytes:
    """The file's bytes. `replacing` is the file that now has its name."""
    span = _page_span(replacing) if replacing else None
    if not replacing or not span:
        return b"PAR1" + b"".join(_pages_and_footer(rows, _MAGIC_BYTES))
    (start, end), size = span, len(replacing)
    for offset, limit in ((_MAGIC_BYTES, start), (end, size)):
        pages, footer = _pages_and_footer(rows, offset)
        footer_offset = size - len(footer)
        if offset + len(pages) <= min(limit, footer_offset) and end <= footer_offset:
            between = replacing[offset + len(pages) : footer_offset]
            return replacing[:offset] + pages + between + footer
    pages, footer = _pages_and_footer(rows, size)
    room_for_longer_footers = bytes(len(footer) // 4)
    return replacing + pages + room_for_longer_footers + footer


def _pages_and_footer(rows: pa.Table, offset: int) -> tuple[bytes, bytes]:
    """For pages that start at that offset in the file."""
    sink = pa.BufferOutputStream()
    options = {"compression": "zstd", "store_schema": False, "write_page_index": False}
    with pq.ParquetWriter(sink, rows.schema, **options) as writer:
        sink.write(bytes(offset - sink.tell()))
        writer.write_table(rows)
    file = sink.getvalue().to_pybytes()
    footer_bytes = int.from_bytes(file[-_TAIL_BYTES:-_MAGIC_BYTES], "little") + _TAIL_BYTES
    return file[offset:-footer_bytes], file[-footer_bytes:]


def _page_span(file: bytes) -> tuple[int, int] | None:
    """Where the file's pages start and end; None if nobody could be reading it."""
    try:
        metadata = pq.read_metadata(pa.BufferReader(file))
    except (pa.ArrowInvalid, OSError):
        return None
    edges = []
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            if start := chunk.dictionary_page_offset or chunk.data_page_offset:
                edges += [start, start + chunk.total_compressed_size]
    return min(edges, default=_MAGIC_BYTES), max(edges, default=_MAGIC_BYTES)
