"""The runs of a month or a quarter share a file, and damage to it costs as few as it can."""

from datetime import UTC, date, datetime

import pyarrow as pa
import pytest

from benchmarks.backfill_support import READERS
from cavado.analysis.database import open_database
from data.damage import verify
from data.errors import Damage, DamageError
from data.table_file import digest
from flows.files.basin_file import load_basin
from flows.ingest.repair import repair_store
from flows.options.settings import Settings
from tests.data.parts import run_parts

A, B, C = (f"2024-0{month}-15_run" for month in (1, 2, 3))
PACK = "tables/instances/2024-Q1.parquet"


def stored(store, run_ids=None):
    rows = store.read("instances", run_ids)
    return list(zip(rows["run_id"], rows["instance_json"], strict=True))


def test_rows_by_period_are_packed_by_month_and_others_by_quarter(store):
    row = {"point": "p", "start_utc": datetime(2024, 1, 1, tzinfo=UTC), "minutes": 60}
    row |= {"flow_m3s": 1.0, "exit_m3s": 0.0}
    for run_id in ("2024-04-01_x", "2024-03-31_x", "2024-03-01_x", "2024-01-01_x"):
        store.write(run_parts(1, run_id) | {("point_schedule", run_id): [row | {"run_id": run_id}]})

    def files(table):
        return sorted(path.stem for path in store.table_path(table).glob("2*"))

    assert files("point_schedule") == ["2024-01", "2024-03", "2024-04"]
    assert files("scores") == ["2024-Q1", "2024-Q2"]
    for read in READERS.values():
        assert list(read(store.table_path("scores"))["run_id"]) == store.parts("scores")


def test_a_run_is_read_and_replaced_apart_from_its_neighbours(store):
    store.write(run_parts(1, A) | run_parts(2, B) | run_parts(3, C))
    store.write(run_parts(9, B) | {("instances", C): []})
    assert stored(store) == [(A, "1"), (B, "9")]
    assert stored(store, [B, C, A]) == [(B, "9"), (A, "1")]
    with open_database(store, "scores", run_ids=[B]) as database:
        assert database.execute("SELECT n FROM scores").fetchall() == [(9,)]


def test_a_database_of_some_runs_needs_only_their_packs(store):
    later, last = "2024-04-15_run", "2024-07-15_run"
    store.write(run_parts(1, A) | run_parts(2, later) | run_parts(3, last))
    (store.root / PACK).write_bytes(b"junk")
    with open_database(store, "instances", run_ids=[last, later]) as database:
        assert database.execute("SELECT instance_json FROM instances").fetchall() == [
            ("2",),
            ("3",),
        ]


def test_a_file_that_was_read_before_is_verified_again(store):
    store.write(run_parts(1, A))
    assert stored(store) == [(A, "1")]
    (store.root / PACK).write_bytes(b"junk")
    with pytest.raises(DamageError, match=PACK):
        stored(store)


def test_rows_under_another_runs_name_are_refused(store):
    with pytest.raises(ValueError, match="another run's rows"):
        store.write({("instances", A): run_parts(1, B)["instances", B]})


def test_only_a_change_makes_a_run_the_last_written(store):
    for version, run_id, last in ((1, B, B), (1, A, A), (1, B, A), (2, B, B)):
        store.write(run_parts(version, run_id))
        assert store.last_written("scores", [A, B]) == last


def test_a_pack_from_an_older_backup_costs_only_the_runs_written_since(store):
    store.write(run_parts(1, A) | run_parts(1, B))
    backup = (store.root / PACK).read_bytes()
    store.write(run_parts(2, B) | run_parts(2, C))
    (store.root / PACK).write_bytes(backup)
    assert stored(store, [A]) == [(A, "1")]
    with pytest.raises(DamageError, match=PACK):
        stored(store, [B])
    assert repair_store(Settings(store=store.root), load_basin()).after.damage == []
    assert (stored(store), store.parts("scores")) == ([(A, "1")], [A])


def test_a_damaged_pack_takes_new_runs_and_stays_damaged_until_it_has_the_lost_ones(store):
    store.write(run_parts(1, A))
    (store.root / PACK).write_bytes(b"junk")
    store.write(run_parts(2, B))
    assert stored(store, [B]) == [(B, "2")]
    assert (
        verify(store.root).damage == store.damage([("instances", A)]) == [Damage(PACK, "changed")]
    )
    with pytest.raises(DamageError, match=PACK):
        stored(store)
    assert [path.read_bytes() for path in store.root.glob(f"set-aside/*/{PACK}")] == [b"junk"]
    store.write(run_parts(1, A))
    assert (stored(store), verify(store.root).damage) == ([(A, "1"), (B, "2")], [])


def test_a_digest_follows_the_values_and_not_their_layout():
    columns = {"a": ["x", None, "y"], "b": [None, 1.0, 2.0], "c": [True, False, None]}
    rows = pa.table(columns | {"d": [date(2024, 1, day) for day in (1, 2, 3)]})
    assert digest(pa.concat_tables([rows, rows.slice(0, 2), rows.slice(2)]).slice(3)) == digest(
        rows
    )
    for name, cells in (("a", [None, "x", "y"]), ("b", [1.0, None, 2.0]), ("b", [0.0, 1.0, 2.0])):
        assert digest(rows.set_column(list(columns).index(name), name, [cells])) != digest(rows)
