"""Each reservoir's value of water: what more of it would earn in the year after the plan."""

from functools import partial

import numpy as np

from model.arrays import Values
from model.basin.hydraulics import cascade_mwh_per_m3
from model.basin.schema import Reservoir
from model.errors import InputError
from model.formulations.coarse import CoarseModel, Step
from model.instances.instance import Instance, Series, VolumeValue
from model.instances.outlook import STEP_DAYS, Prospects
from model.solving.methods import Clock
from model.solving.solvers import open_solver
from model.water_values.usual_range import UsualRange

# Where a curve is measured: shares of the live volume, from where the plan starts.
_GRID = (-0.3, -0.15, -0.08, -0.03, 0.0, 0.03, 0.08, 0.15, 0.3)
_THINNEST_SLICE = 0.01
_SOLVE_LIMIT_S = 60


def with_seasonal_values(instance: Instance, prospects: Prospects, clock: Clock) -> Instance:
    """The instance with its water values, and with the usual range at the end of each day."""
    basin, usual = instance.basin, UsualRange(instance, prospects.price_swing_eur_mwh)
    grids_m3 = {r.key: _grid_m3(r, instance.initial_volume_m3[r.key]) for r in basin.reservoirs}
    slopes: dict[str, list[Values]] = {key: [] for key in grids_m3}
    for trace_m3s in prospects.inflow_traces_m3s:
        coarse = clock.building(partial(_year, instance, prospects, usual, trace_m3s))
        for key, earnings_eur in _earnings_eur(instance, coarse, grids_m3).items():
            slopes[key].append(np.diff(earnings_eur) / np.diff(grids_m3[key]))
    water_values = {
        # Concave by the theory of linear programmes; the running minimum removes solver noise.
        key: VolumeValue(
            volumes_m3=tuple(grid.tolist()),
            values_eur_m3=tuple(
                np.minimum.accumulate(np.mean(slopes[key], axis=0).round(7)).tolist()
            ),
        )
        for key, grid in grids_m3.items()
    }
    by_day = {r.key: [usual.curve(r, day) for day in instance.day_slices] for r in basin.reservoirs}
    ranges = {key: tuple(curves) for key, curves in by_day.items() if all(curves)}
    marks = tuple(sorted({*instance.marks, "estimated_water_value"}))
    return instance.changed(water_values=water_values, usual_range=ranges, marks=marks)


def _grid_m3(reservoir: Reservoir, initial_m3: float) -> Values:
    dead_m3, capacity_m3 = reservoir.dead_m3, reservoir.capacity_m3
    live_m3 = capacity_m3 - dead_m3
    inner_m3 = initial_m3 + live_m3 * np.array(_GRID)
    margin_m3 = _THINNEST_SLICE * live_m3
    inner_m3 = inner_m3[(inner_m3 > dead_m3 + margin_m3) & (inner_m3 < capacity_m3 - margin_m3)]
    return np.array([dead_m3, *inner_m3.round(), capacity_m3])


def _year(
    instance: Instance, prospects: Prospects, usual: UsualRange, trace_m3s: Series
) -> CoarseModel:
    basin, heads_m3 = instance.basin, instance.initial_volume_m3
    steps = []
    for number, last_day in enumerate(prospects.step_last_days):
        curves = {r.key: usual.curve(r, last_day) for r in basin.reservoirs}
        inflows_m3s = np.multiply(prospects.reservoir_shares, trace_m3s[number])
        steps.append(
            Step(
                last_day=last_day,
                days=STEP_DAYS[number],
                block_prices_eur_mwh=prospects.block_prices_eur_mwh[number],
                inflow_m3s=dict(zip(basin.reservoir_keys, inflows_m3s, strict=True)),
                head_volume_m3=heads_m3,
                holding={key: curve for key, curve in curves.items() if curve},
            )
        )
    # Water left after a year is worth that year's mean price.
    mean_eur_mwh = np.average(np.mean(prospects.block_prices_eur_mwh, axis=1), weights=STEP_DAYS)
    energy = cascade_mwh_per_m3(basin, heads_m3, prospects.step_last_days[-1])
    return CoarseModel(basin, steps, {key: mean_eur_mwh * mwh for key, mwh in energy.items()})


def _earnings_eur(
    instance: Instance, coarse: CoarseModel, grids_m3: dict[str, Values]
) -> dict[str, list[float]]:
    """Vary one reservoir at a time; the others start the year as they start the plan."""
    solver = open_solver("highs", coarse.problem.lp)

    def earned_eur(volumes_m3: dict[str, float]) -> float:
        coarse.start_from(volumes_m3)
        result = solver.solve(0.0, _SOLVE_LIMIT_S)
        if result.status != "optimal" or result.objective is None:
            raise InputError(
                f"The year behind the seasonal water values ended {result.status}. "
                "Check the basin's [hydrology] and [outlook], or use `water_value=oc`."
            )
        return result.objective

    return {
        key: [earned_eur(instance.initial_volume_m3 | {key: volume_m3}) for volume_m3 in grid_m3]
        for key, grid_m3 in grids_m3.items()
    }
