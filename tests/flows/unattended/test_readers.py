"""Other programs read a table while its files are being replaced."""

import io
import random
import threading

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from benchmarks.backfill_support import READERS
from data.parquet import encode


def some_rows(dice, count):
    texts = ["x" * dice.randrange(60) for _ in range(count)]
    values = [dice.random() for _ in range(count)]
    return pa.table({"text": pa.array(texts, pa.string()), "value": pa.array(values, pa.float64())})


def read(content, metadata=None):
    return pq.ParquetFile(io.BytesIO(content), metadata=metadata).read()


@pytest.mark.parametrize("seed", range(3))
def test_a_read_begun_on_the_old_file_can_end_on_the_new_one(seed):
    dice = random.Random(seed)
    rows = some_rows(dice, 50)
    file = encode(rows)
    for _ in range(40):
        old_rows, old_file = rows, file
        rows = some_rows(dice, dice.choice([0, 1, 40, 50, 60, 900]))
        file = encode(rows, replacing=old_file)
        assert read(file).equals(rows)
        assert read(file, pq.read_metadata(io.BytesIO(old_file))).equals(old_rows)
        by_old_size = read(file[: len(old_file)])
        assert by_old_size.equals(old_rows) or by_old_size.equals(rows)


def test_a_part_that_keeps_growing_stays_within_four_times_its_content():
    rows, file = some_rows(random.Random(0), 3000), None
    for count in range(10, 3000, 10):
        file = encode(rows[:count], replacing=file)
        assert len(file) <= 4 * len(encode(rows[:count]))


def test_a_damaged_file_is_simply_replaced():
    rows = some_rows(random.Random(0), 5)
    assert encode(rows, replacing=b"junk") == encode(rows)


@pytest.mark.parametrize("reader", READERS)
def test_each_reader_sees_one_whole_version_during_writes(store, reader):
    def write(version):
        dice = random.Random(version)
        row = {"run_id": "run", "variable": "volume_dam3", "n": version, "bias": 0.0}
        rows = [row | {"reservoir": f"r{i}", "mae": dice.random()} for i in range(30 * version)]
        store.write({("scores", "run"): rows})

    write(1)
    for version in range(2, 14):
        writer = threading.Thread(target=write, args=(version,))
        writer.start()
        writing = True
        while writing:
            writing = writer.is_alive()
            rows = READERS[reader](store.table_path("scores"))
            assert set(rows["n"]) == {len(rows) / 30}
        assert len(rows) == 30 * version
