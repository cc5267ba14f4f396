import re

import pandas as pd
import pytest

from cavado.experiments.subjects import swept_instances
from flows.files.instance_file import instance_toml
from tests.model.thesis.basins import dam, shed


@pytest.fixture
def tiny(tmp_path):
    """At an OC of 0: the optimum is 110, and Full relax-and-fix at (1, 0) gets 100."""
    instance = shed([10, 11], dam(volume=14, plant={"levels": [0, 1]}), marks=["synthetic_price"])
    (tmp_path / "tiny.toml").write_text(instance_toml(instance))
    return ("--watershed", "tiny.toml", "--out", "out")


@pytest.fixture
def table(tmp_path):
    return lambda name: pd.read_csv(tmp_path / "out" / f"{name}.csv")


def test_the_sweep_covers_the_rows_of_table_5_1():
    swept = [(name, instance.oc_eur_mwh) for name, instance in swept_instances((), ())]
    expected = [(name, oc) for name in ("three-dams", "tributaries") for oc in range(50, 111, 10)]
    assert swept == expected + [("cavado-day", oc) for oc in range(120, 171, 10)]


def test_oc_sweep(cavado, tiny, table, tmp_path):
    outcome = cavado("experiment", "oc-sweep", *tiny)
    assert (outcome.code, "tiny.toml (synthetic_price)" in outcome.out) == (0, True)
    rows = table("oc-sweep-table")
    assert list(rows["oc_eur_mwh"]) == [10, 20]
    assert list(rows["objective_eur"]) == pytest.approx([10, 0], abs=1e-3)
    page = (tmp_path / "out" / "oc-sweep.html").read_text(encoding="utf-8")
    assert "tiny.toml (synthetic_price)" in page
    assert page.count('class="plotly-graph-div"') == 2
    assert not re.search(r"<script[^>]*\ssrc=", page)


@pytest.mark.parametrize("experiment", [["oc-sweep"], ["rf-grid", "--step", 1, "--overlap", 0]])
def test_a_name_stays_text_in_tables_and_plots(cavado, table, tmp_path, experiment):
    name = "=1+1<b>%{x}.toml"
    (tmp_path / name).write_text(instance_toml(shed([10, 11], dam(volume=14), marks=["@SUM(1)"])))
    assert (
        cavado("experiment", *experiment, "--watershed", name, "--oc", 0, "--out", "out").code == 0
    )
    runs = table(f"{experiment[0]}-runs")
    assert (set(runs["watershed"]), set(runs["marks"])) == ({f"'{name}"}, {"'@SUM(1)"})
    for path in (tmp_path / "out").glob("*.csv"):
        assert "\n=" not in path.read_text()
    page = (tmp_path / "out" / f"{experiment[0]}.html").read_text(encoding="utf-8")
    assert "&#61;1+1&#60;b&#62;&#37;{x}.toml" in page
    assert not re.search(r"1\+1(<|\\u003c)", page)


def test_rf_grid(cavado, tiny, table):
    grid = ("--step", 1, "--overlap", 0, "--overlap", 1, "--oc", 0)
    assert cavado("experiment", "rf-grid", *tiny, *grid).code == 0
    assert list(table("rf-grid-runs")["short_eur"]) == pytest.approx([0, 10, 0, 0, 0], abs=1e-3)
    shares = table("rf-grid-shares").set_index("method")
    assert shares["found_pct"].to_dict() == {"full-rf": 100, "partial-rf": 100}
    assert shares["within_1_pct"].to_dict() == {"full-rf": 50, "partial-rf": 100}
    assert table("rf-grid-times").shape == (1, 5)


@pytest.mark.parametrize("model", ["thesis", "physical"])
def test_methods(cavado, table, model):
    small = ("--case", "drought", "--step", 48, "--overlap", 4, "--gap", 0.01, "--model", model)
    assert cavado("experiment", "methods", "--out", "out", "--demo-prices", *small).code == 0
    runs = table("methods-runs")
    assert list(runs["method"]) == ["milp", "full-rf", "partial-rf"]
    assert set(runs["model"]) == {model}
    assert runs["marks"].str.contains("synthetic_price").all()
    assert list(table("methods-summary")["plans"]) == [1, 1, 1]


def test_observed_sets_three_series_side_by_side(cavado, table):
    assert (
        cavado("experiment", "observed", "--out", "out", "--demo-prices", "--case", "normal").code
        == 0
    )
    days = table("observed-days").set_index(["reservoir", "variable", "date"])
    assert len(days) == 6 * 4 * 4
    # Table 5.4. Paradela is too low to generate, so it spills its ecological flow.
    assert list(days.loc["paradela", "spilled_m3s", "2022-11-02"])[1:] == pytest.approx(
        [0.9, 0.9, 0]
    )
    assert pd.isna(days.loc["salamonde", "pumped_in_m3s", "2022-11-02"]["observed"])


def test_runs_without_a_plan_are_listed_and_fail_the_command(cavado, table):
    arguments = ("--out", "out", "--demo-prices", "--case", "flood1", "--time-limit", 0.001)
    for name, more in (("observed", ()), ("methods", ("--step", 48, "--overlap", 0))):
        outcome = cavado("experiment", name, *arguments, *more)
        assert (outcome.code, "have no plan" in outcome.err) == (1, True)
        assert table(f"{name}-runs")["objective_eur"].isna().all()


def test_wrong_calls(cavado, tiny):
    assert cavado("experiment", "methods", "--out", "out", "--case", "wet").code == 2
    assert cavado("experiment", "oc-sweep", *tiny[:2], "--out", "tiny.toml").code == 2
    offline = cavado("experiment", "observed", "--out", "out", "--offline")
    assert (offline.code, "--demo-prices" in offline.err) == (1, True)


@pytest.mark.realdata
def test_the_published_turbine_flows_are_met(cavado, replay, table):
    assert cavado("experiment", "observed", "--out", "out", url=replay()).code == 0
    errors = table("observed-errors").query("variable == 'turbined_m3s'").set_index("case")
    most_m3s = pd.Series({"normal": 0.5, "drought": 0.5, "flood1": 6, "flood2": 6})
    assert (errors["ours_from_published"] <= most_m3s).all()
    assert (table("observed-runs")["gap"] <= 1e-3).all()
