import pytest

from tests.builders import dam, solved, tiny_basin, tiny_instance


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_water_is_spilled_only_once_the_reservoir_is_full(solver):
    # 30 m³/s come and 10 are turbined. The 50 flow-hours of room are gone in the third hour.
    basin = tiny_basin([dam(capacity=550)])
    instance = tiny_instance([100] * 5, {"a": 500}, basin, inflows={"a": [30] * 5}, oc=50)
    solution, _ = solved(instance, solver=solver)
    assert solution.plan.spilled_m3s["a"] == pytest.approx([0, 0, 10, 20, 20], abs=1e-3)
