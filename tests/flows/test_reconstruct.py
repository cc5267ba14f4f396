import shutil
from datetime import date

import pytest
from pytest import approx

import cavado as api
from data.store import Store
from flows.files.basin_file import load_basin
from flows.ingest.storing import store_observations
from flows.options.run_options import RunOptions
from flows.planning import execution
from flows.planning.steps import plan_day
from flows.reconstruction.months import fetch_evidence, reconstruct_range
from model.market_time import day_range
from model.reconstruction import programme
from tests.services import Services, reading

BASIN = load_basin()
TODAY, FIRST, LAST = date(2022, 11, 3), date(2022, 10, 30), date(2022, 11, 1)  # 25 hours first


@pytest.fixture(scope="module")
def fetched(tmp_path_factory):
    path = tmp_path_factory.mktemp("store")
    with Services(today=TODAY) as services:
        services.mirror_market_days = day_range(date(2022, 10, 20), TODAY)
        assert not fetch_evidence(services.settings(path), BASIN, (FIRST, LAST), TODAY)
    return path


@pytest.fixture
def store(fetched, tmp_path):
    return Store(shutil.copytree(fetched, tmp_path / "store"))


def test_the_schedule_meets_the_volumes_and_stays_within_the_nation(store):
    rows = api.open(store.root).operator(FIRST, LAST, offline=True)
    assert len(rows) == 9 * (25 + 24 + 24)
    assert set(rows["method"]) == {"estimated"}
    assert rows.groupby("start_utc")["consumed_mwh"].sum().max() <= 200.01
    # Paradela has no dam above it.
    water = store.read("operator_days").query("reservoir == 'paradela' and day == @LAST").iloc[0]
    turbined_m3s = rows.query("plant == 'paradela' and day == @LAST")["turbined_m3s"].mean()
    gain_m3s = water["inflow_m3s"] - water["spilled_m3s"] - turbined_m3s - 0.9
    code = BASIN.gauge_of("paradela").code
    read_dam3 = reading(code, "volume", LAST) - reading(code, "volume", date(2022, 10, 31))
    assert gain_m3s * 86.4 == approx(read_dam3, abs=0.5)
    months = api.open(store.root).sql("FROM operator_energy WHERE plant = 'paradela'")
    assert months["days"].tolist() == [2, 1]
    assert months["generated_mwh"].iloc[1] == approx(
        rows.query("plant == 'paradela' and day == @LAST")["generated_mwh"].sum()
    )
    assert all("estimated_operation" in marks for marks in months["marks"])


def test_only_new_and_changed_days_are_done_again(store):
    reconstruct_range(store, BASIN, FIRST, FIRST)
    again = reconstruct_range(store, BASIN, FIRST, LAST)
    assert (again.done, again.kept) == (2, 1)
    revised = store.read("observations").query("variable == 'volume' and day == @LAST")
    store_observations(store, BASIN, revised.assign(value=revised["value"] + 10), replace=True)
    again = reconstruct_range(store, BASIN, FIRST, LAST)
    assert (again.done, again.kept) == (1, 2)
    assert len(store.read("operator_schedule")) == 9 * 73


def test_the_command_names_the_days_that_it_cannot_do(store, cavado, prefect_server):
    outcome = cavado("reconstruct", "2022-10-18", "2022-10-22", "--offline")
    assert outcome.code == 1
    assert "the nation's hourly power: 2022-10-18 to 2022-10-20" in outcome.err
    assert "Reconstructed 2 days" in outcome.out
    assert "not yet ended" in cavado("reconstruct", "2022-10-18", "2099-01-01").err


def test_a_run_is_compared_with_the_same_hours_and_with_the_nation(store, cavado):
    options = RunOptions(days=2, oc_eur_mwh=200, price_taker=True, gap=0.05)
    (run_id,) = plan_day(store, options, FIRST).run_ids
    compared = store.read("operator_comparisons", [run_id])
    operated = api.open(store.root).operator(FIRST, date(2022, 10, 31), offline=True)
    assert len(compared) == 49
    assert compared["operator_generated_mwh"].sum() == approx(
        operated["generated_mwh"].sum(), abs=0.1
    )
    pumped_mwh = store.read("plant_schedule", [run_id]).groupby("start_utc")["consumed_mwh"].sum()
    beyond_mwh = (pumped_mwh - 200).clip(lower=0).sum()
    months = api.open(store.root).sql("FROM energy_comparisons")
    assert months["beyond_nation_mwh"].sum() == approx(beyond_mwh)
    assert f"{beyond_mwh:,.0f} MWh more than all of Portugal" in cavado("show", run_id).out


def test_plans_share_a_reconstructed_day_until_its_readings_change(store, monkeypatch):
    solved = []
    solve = programme.reconstruct
    monkeypatch.setattr(programme, "reconstruct", lambda e: solved.append(e.day) or solve(e))
    execution._reconstructed.cache_clear()
    options, second = RunOptions(days=2, price_taker=True, gap=0.05), date(2022, 10, 31)
    plan_day(store, options, FIRST)
    (run_id,) = plan_day(store, options, second).run_ids
    assert solved == [FIRST, second, LAST]

    revised = store.read("observations").query("variable == 'volume' and day == @LAST")
    store_observations(store, BASIN, revised.assign(value=revised["value"] - 500), replace=True)
    before_mwh = store.read("operator_comparisons", [run_id])["operator_generated_mwh"].sum()
    plan_day(store, options, second)
    after_mwh = store.read("operator_comparisons", [run_id])["operator_generated_mwh"].sum()
    operated = api.open(store.root).operator(second, LAST, offline=True)
    assert abs(after_mwh - before_mwh) > 1
    assert after_mwh == approx(operated["generated_mwh"].sum(), abs=0.1)
