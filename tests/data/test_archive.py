import errno
import os
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from data import archive
from data.archive import archived_files, commit_with_raw
from data.errors import StoreError
from tests.data.parts import RAW_FILE as FILE

SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


def test_a_file_is_kept_under_its_checksum_and_listed(store):
    commit_with_raw(store, {}, [FILE])
    assert (store.root / "raw" / "ba" / SHA256_OF_ABC).read_bytes() == b"abc"
    listed = store.read("raw_files")
    assert (list(listed["sha256"]), list(listed["size_bytes"])) == ([SHA256_OF_ABC], [3])
    assert store.parts("raw_files") == ["2024"]


def test_the_same_answer_again_keeps_one_row_with_the_latest_day(store):
    for day in (2, 9, 5):
        commit_with_raw(store, {}, [replace(FILE, as_of=date(2024, 1, day))])
    assert list(store.read("raw_files")["as_of"]) == [date(2024, 1, 9)]


def test_an_absence_is_listed_without_a_file(store):
    commit_with_raw(store, {}, [replace(FILE, origin="absent", body=None)])
    assert list(store.read("raw_files")["origin"]) == ["absent"]
    assert not (store.root / "raw").exists()


def test_a_damaged_copy_is_mended(store):
    commit_with_raw(store, {}, [FILE])
    archive.raw_path(store, SHA256_OF_ABC).write_bytes(b"abd")
    commit_with_raw(store, {}, [FILE])
    assert archive.raw_path(store, SHA256_OF_ABC).read_bytes() == b"abc"


def test_a_file_is_not_listed_if_its_rows_are_refused(store):
    with pytest.raises(ValueError, match="prices"):
        commit_with_raw(store, {("prices", "2024"): [{"minutes": 60}]}, [FILE])
    assert store.read("raw_files").empty


def test_a_full_disk_leaves_neither_file_nor_listing(store, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(StoreError, match="Free some space"):
        commit_with_raw(store, {}, [FILE])
    assert store.read("raw_files").empty
    assert not [path for path in (store.root / "raw").rglob("*") if path.is_file()]


def test_files_on_the_same_days_come_back_in_the_order_in_which_they_counted(store):
    def keep(body, price):
        row = {"market_day": date(2024, 1, 1), "start_utc": datetime(2024, 1, 1, tzinfo=UTC)}
        row |= {"minutes": 60, "price_pt_eur_mwh": price, "source": "omie"}
        file = replace(FILE, body=body, read_options={"decimal": "comma"})
        commit_with_raw(store, {("prices", "2024"): [row]}, [file])
        return [file.load(store).body for file in archived_files(store)]

    keep(b"z", 1.0)
    assert keep(b"a", 2.0) == [b"z", b"a"]
    assert keep(b"z", 2.0) == [b"z", b"a"]  # it changed nothing
    assert keep(b"z", 1.0) == [b"a", b"z"]
    assert archived_files(store)[0].listed.read_options == {"decimal": "comma"}
