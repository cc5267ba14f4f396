"""`demo`, `cases` and `run`, from the command line to the tables."""

import json
import os
import subprocess
import sys
from datetime import date

import pytest
from pytest import approx

from cavado.terminal.text import say, show_table
from data.schemas.catalogue import TABLES
from data.store import Store
from tests import services as truth
from tests.builders import after
from tests.flows.planning.checks import worst_imbalance_m3

DAY = date(2024, 3, 31)  # 23 hours
ROUGH = ("--gap", "0.05")


def tables(store):
    return {name: store.read(name) for name in TABLES}


def test_run_plans_once_and_asks_once(cavado, prefect_server, services, store):
    first = cavado("run", DAY, "--days", 1, url=services.url)
    assert first.code == 0, first.err
    for text in (
        "1 day from 2024-03-31: feasible, gap 0.",
        "Regime    normal",
        "Breaches  none",
        "canicada",
    ):
        assert text in first.out
    before, asked = tables(store), len(services.requests())
    (run,) = before["runs"].to_dict("records")
    assert run["marks"] == "estimated_output_cost"
    assert len(before["reservoir_schedule"]) == 6 * 23
    assert worst_imbalance_m3(before["reservoir_schedule"]) < 1
    plants = before["plant_schedule"]
    prices = [truth.price_eur_mwh(DAY, n + 1) for n in range(23)]
    net_mwh = (plants["generated_mwh"] - plants["consumed_mwh"]).groupby(plants["start_utc"]).sum()
    assert run["revenue_eur"] == approx(net_mwh @ prices)
    volumes = before["comparisons"].query("variable == 'volume_dam3'").set_index("reservoir")
    assert volumes["observed"]["paradela"] == truth.reading("03J/01A", "volume", DAY)
    assert len(before["timing_values"]) == 1

    second = cavado("run", DAY, "--days", 1)
    assert (second.code, len(services.requests())) == (0, asked)
    assert "its inputs have not changed" in second.out
    assert all(table.equals(before[name]) for name, table in tables(store).items())

    assert cavado("run", DAY, "--days", 1, "--force", "--offline").code == 0
    assert store.read("plant_schedule").equals(plants)


def test_run_needs_no_prefect_and_its_runs_can_be_listed_and_shown(cavado, services, store):
    environment = os.environ | services.env | {"PYTHONPROFILEIMPORTTIME": "1"}
    environment.pop("PREFECT_API_URL", None)
    command = [sys.executable, "-m", "cavado", "run", str(DAY), "--days", "1", *ROUGH, "--json"]
    command += ["--outage", "frades_2"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert ("pandas" in done.stderr, "prefect" in done.stderr) == (True, False)
    again = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert ("urllib3" in done.stderr, "urllib3" in again.stderr) == (True, False)
    run = json.loads(done.stdout)
    assert (run["start_day"], run["what_if"], run["reused"]) == (str(DAY), "frades_2 out", False)
    assert run["revenue_eur"] == store.read("runs", [run["run_id"]])["revenue_eur"].item()
    plants = store.read("plant_schedule", [run["run_id"]])
    assert plants.query("plant == 'frades_2'")["generated_mwh"].sum() == 0

    assert run["run_id"] in cavado("runs").out
    assert "No runs" in cavado("runs", "--from", after(1, DAY)).out
    assert json.loads(cavado("runs", "--json").out)[0]["options"]["gap"] == 0.05
    assert "What if   frades_2 out" in cavado("show", run["run_id"][:-2]).out
    assert json.loads(cavado("show", run["run_id"], "--json").out) == run
    assert cavado("show", "2020").code == 2


def test_fetch_asks_for_no_price_from_before_the_market(cavado, prefect_server, services):
    command = ("fetch", "1951-01-01", "2007-06-30", "--only", "prices", "--json")
    outcome = cavado(*command, url=services.url)
    assert (json.loads(outcome.out)["prices"]["requests"], services.requests()) == (0, [])
    assert "no Portuguese prices before 2007-07-01" in outcome.err


def test_escape_codes_in_a_name_do_not_reach_the_terminal(capsys):
    say("a\x1b[2Jb")
    show_table(["h\x07"], [["c\x9b2J"]])
    shown = capsys.readouterr().out
    assert [word for word in shown.split() if "x" in word] == [r"a\x1b[2Jb", r"h\x07", r"c\x9b2J"]


def test_a_forecast_is_kept_and_compared_once_readings_come(
    cavado, prefect_server, services, store, monkeypatch
):
    def run_on(today):
        services.today = today
        monkeypatch.setattr("flows.planning.flow.market_today", lambda: today)
        return cavado("run", DAY, "--days", 2, "--mode", "forecast", *ROUGH, url=services.url)

    early = run_on(after(-1, DAY))
    assert early.code == 0, early.err
    assert "No readings to compare with yet" in early.out
    assert "forecast_inflow, forecast_price" in early.out
    plan = store.read("reservoir_schedule")

    late = run_on(after(5, DAY))
    assert "its inputs have not changed" in late.out
    assert store.read("reservoir_schedule").equals(plan)
    assert store.read("scores").query("variable == 'volume_dam3'")["n"].tolist() == [2] * 6
    assert store.read("inflows").empty


def test_run_without_snirh_names_both_causes(cavado, prefect_server, services, store):
    services.faults["snirh"] = "forbidden"
    outcome = cavado("run", DAY, url=services.url)
    assert outcome.code == 1
    assert "only inside Portugal" in outcome.err
    assert "No initial volume for 2024-03-31" in outcome.err
    assert "Traceback" not in outcome.err
    assert store.read("reservoir_schedule").empty


def test_demo_needs_no_service_and_marks_its_prices(cavado, prefect_server, services, store):
    outcome = cavado("demo", "--water-value", "oc", *ROUGH, url=services.url)
    assert (outcome.code, services.requests()) == (0, [])
    assert "Prices are synthetic" in outcome.out
    runs = store.read("runs").sort_values("label")
    assert runs["regime"].tolist() == ["drought", "flood", "flood", "normal"]
    assert runs["oc_eur_mwh"].tolist() == [200, 20, 60, 115.38]
    assert set(store.read("prices")["source"]) == {"synthetic"}
    assert set(store.read("reservoir_schedule")["marks"]) == {"synthetic_price"}
    scores = store.read("scores").query("variable == 'volume_dam3'")
    assert (scores["n"].sum(), scores["baseline_mae"].mean()) == approx((96, 3201), abs=0.5)

    # The invented prices never reach a real run.
    real = cavado("run", "2022-11-02", "--offline")
    assert real.code == 1
    assert "No prices for 2022-11-02" in real.err


def test_cases_go_on_past_a_case_without_prices(cavado, prefect_server, services, tmp_path):
    services.absent_days |= {date(2021, 2, 2), date(2022, 12, 11)}
    services.faults["snirh"] = "forbidden"
    outcome = cavado("cases", "--water-value", "oc", *ROUGH, url=services.url)
    assert outcome.code == 1
    assert "flood1: No prices for 2021-02-02" in outcome.err
    runs = Store(tmp_path / "store").read("runs")
    assert list(runs["label"]) == ["drought", "normal"]
    assert set(runs["marks"]) == {"estimated_output_cost"}
    assert "3,502" in outcome.out  # the thesis's own error in volume


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "02/11/2022"], "is not a date"),
        (["run", DAY, "--days", "0"], "--days is 0"),
        (["run", DAY, "--regime", "wet"], "--regime"),
        (["run", DAY, "--solver", "simplexx"], "unknown to PuLP"),
        (["run", DAY, "--basin", "douro.toml"], "no basin file"),
        (["run", DAY, "--mode", "forecast", "--forecast-file", "rain.csv"], "cannot be read"),
        (["run", DAY, "--outage", "frades_3"], "Did you mean frades_"),
        (["run", DAY, "--scenarios", "50", "--days", "14", "--minutes", "15"], "--scenarios 7"),
        (["simulate", "1951-01-01", DAY], "no Portuguese prices before 2007-07-01"),
        (["cases", "--omie-url", "127.0.0.1"], "scheme and host"),
        (["demo", "--water-value", "seasonal", "--oc", "9"], "use no OC"),
    ],
)
def test_a_wrong_call_exits_2_and_leaves_nothing(cavado, tmp_path, arguments, message):
    outcome = cavado(*arguments)
    assert outcome.code == 2
    assert message in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_help_imports_neither_pandas_nor_prefect():
    command = [sys.executable, "-X", "importtime", "-m", "cavado", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "demo" in done.stdout
    assert imported & {"typer", "pandas", "prefect", "pulp"} == {"typer"}
