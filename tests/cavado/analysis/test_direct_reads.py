"""pandas, DuckDB and Polars read every table with no help from cavado."""

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from data.schemas.catalogue import TABLES
from data.store import Store

READERS = {
    "pandas": pd.read_parquet,
    "duckdb": lambda folder: duckdb.read_parquet(f"{folder}/*.parquet").df(),
    "polars": pl.read_parquet,
    "polars_lazily": lambda folder: pl.scan_parquet(f"{folder}/*.parquet").collect(),
}


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("empty"), create=True)


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_every_table_is_read_directly_also_when_empty(sample, empty, read):
    for store in (sample.store, empty):
        for table in TABLES.values():
            folder = store.table_path(table.name)
            frame = read(folder)
            assert list(frame.columns) == [column.name for column in table.columns], table.name
            assert len(frame) == sum(pq.read_metadata(p).num_rows for p in folder.iterdir())


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_times_are_utc_and_a_missing_reading_is_null(sample, read):
    starts = read(sample.store.table_path("prices"))["start_utc"]
    assert min(starts) == pd.Timestamp("2023-10-07 22:00", tz="UTC")  # midnight in Madrid
    observed = pd.Series(list(read(sample.store.table_path("comparisons"))["observed"]))
    assert observed.isna().sum() == sample.store.read("comparisons")["observed"].isna().sum() > 0
