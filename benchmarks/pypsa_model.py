"""The physical model at given heads, written for PyPSA as compactly as it allows.

Water is the carrier, in m³/s. A plant is one modular, committable link, so that its like units are
one integer, as in our model. Prices go on the links, which spares a grid bus and a market. It
covers what the Cávado cases use: no points, outages, dated limits, breaches or scenarios.
"""

import logging
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from model.basin import hydraulics
from model.basin.network import Route, routes
from model.basin.schema import RIVER, Plant
from model.instances.instance import Instance
from model.instances.opportunity_cost import end_values

Link = dict[str, Any]
_SERIES = ("marginal_cost", "p_min_pu", "p_max_pu")


def solve_with_pypsa(instance: Instance, options: dict[str, Any]) -> tuple[float, float, float]:
    """The objective in EUR, the seconds in all, and those of them before the solver is called."""
    basin = instance.basin
    assert not (basin.points or basin.outages or basin.limits or instance.allowed_breach_m3)
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    started = time.perf_counter()
    value_eur_m3 = {key: curve.values_eur_m3[0] for key, curve in end_values(instance).items()}
    network = pypsa.Network(snapshots=range(instance.periods))
    _add_reservoirs(network, instance, value_eur_m3)
    _add_links(network, [_link(instance, route, value_eur_m3) for route in routes(basin)])
    model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
    _one_direction(model, instance)
    # As a fixed column, so that the relative gap is that of the same objective as ours.
    initial_m3 = pd.Series(instance.initial_volume_m3)
    initial_m3 += _on_its_way_m3s(instance).sum() * instance.period_s
    initial_eur = float(initial_m3 @ pd.Series(value_eur_m3))
    model.objective += initial_eur * model.add_variables(1, 1, name="constant")
    built = time.perf_counter()
    _, condition = network.optimize.solve_model(
        solver_name="highs", io_api="direct", solver_options={"output_flag": False} | options
    )
    assert condition == "optimal", condition
    return -float(model.objective.value), time.perf_counter() - started, built - started


def _add_reservoirs(network: Any, instance: Instance, value_eur_m3: dict[str, float]) -> None:
    keys, reservoirs = instance.basin.reservoir_keys, instance.basin.reservoirs
    network.add("Bus", [*keys, RIVER])
    network.add("Generator", "sea", bus=RIVER, p_nom=1e5, p_min_pu=-1, p_max_pu=0)
    network.add(
        "Load",
        keys,
        bus=keys,
        p_set=-(pd.DataFrame(instance.inflow_m3s)[keys] + _on_its_way_m3s(instance)),
    )
    kept_eur = pd.DataFrame(0.0, index=network.snapshots, columns=keys)
    kept_eur.iloc[-1] = [value_eur_m3[key] * instance.period_s for key in keys]
    network.add(
        "Store",
        keys,
        bus=keys,
        e_nom=[r.capacity_m3 / instance.period_s for r in reservoirs],
        e_min_pu=[r.dead_m3 / r.capacity_m3 for r in reservoirs],
        e_initial=[instance.initial_volume_m3[key] / instance.period_s for key in keys],
        marginal_cost_storage=-kept_eur,
    )


def _on_its_way_m3s(instance: Instance) -> pd.DataFrame:
    """What was released before the plan, by the period and the reservoir that it reaches."""
    arriving = pd.DataFrame(0.0, range(instance.periods), instance.basin.reservoir_keys)
    for route in routes(instance.basin):
        flows_m3s = instance.carried.in_transit_m3s.get(route.key)
        if flows_m3s and route.target != RIVER:
            arriving.loc[: len(flows_m3s) - 1, route.target] += flows_m3s
    return arriving


def _link(instance: Instance, route: Route, value_eur_m3: dict[str, float]) -> Link:
    basin, delay = instance.basin, route.delay_periods(instance.minutes)
    ones = np.ones(instance.periods)
    link: Link = {"name": route.key, "bus0": route.source, "bus1": route.target, "delay": delay}
    link |= {"cyclic_delay": False, "committable": False, "p_nom_mod": 0.0, "start_up_cost": 0.0}
    link |= {"up_time_before": 0, "marginal_cost": 0 * ones, "p_min_pu": 0 * ones, "p_max_pu": ones}
    if route.kind == "spill":
        link["p_nom"] = basin.reservoir(route.owner).spillway_m3s
    elif route.kind == "ecological":
        due_m3s = [basin.reservoir(route.owner).ecological_on(day) for day in instance.period_days]
        link |= {"p_nom": 1.0, "p_min_pu": due_m3s, "p_max_pu": due_m3s}
    else:
        plant = next(plant for plant in basin.plants if plant.key == route.owner)
        link |= _machines(instance, plant, pumping=route.kind == "pump")
    if delay:  # water still on its way at the end keeps its value
        link["marginal_cost"][-delay:] -= value_eur_m3.get(route.target, 0.0) * instance.period_s
    return link


def _machines(instance: Instance, plant: Plant, pumping: bool) -> Link:
    heads_m3 = {key: np.array(m3) for key, m3 in instance.head_volume_m3.items()}
    rate = hydraulics.pump_rating if pumping else hydraulics.turbine_rating
    rating, spec = rate(instance.basin, plant, heads_m3), plant.pump if pumping else plant
    assert spec
    unit_m3s = float(np.ceil(rating.flow_m3s.max()))
    eur_per_m3s = rating.mw_per_m3s * instance.prices_eur_mwh * instance.minutes / 60
    return {
        "committable": True,
        "p_nom": unit_m3s * spec.units,
        "p_nom_mod": unit_m3s,
        "start_up_cost": plant.start_cost_eur,
        "p_max_pu": rating.flow_m3s / unit_m3s,
        "p_min_pu": rating.flow_m3s / unit_m3s * spec.min_load,
        "marginal_cost": eur_per_m3s if pumping else -eur_per_m3s,
    }


def _add_links(network: Any, links: list[Link]) -> None:
    """In one call: each call of `add` is slow."""
    fixed = pd.DataFrame(links).drop(columns=list(_SERIES)).set_index("name")
    series = {name: pd.DataFrame({link["name"]: link[name] for link in links}) for name in _SERIES}
    network.add("Link", fixed.index, **fixed, **series)


def _one_direction(model: Any, instance: Instance) -> None:
    """PyPSA has no such rule: one binary a reservoir and period, as in our model."""
    basin, status = instance.basin, model["Link-status"]
    pumps = [plant for plant in basin.plants if plant.pump]
    dams = pd.Index(dict.fromkeys(plant.reservoir for plant in pumps), name="dam")
    pumping = model.add_variables(
        coords=[status.indexes["snapshot"], dams], name="pumping", binary=True
    )
    machines = [(f"pump_{p.key}", p.reservoir, -p.pump.units, 0) for p in pumps if p.pump]
    machines += [
        (f"turbine_{p.key}", p.reservoir, p.units, p.units)
        for p in basin.plants
        if p.reservoir in dams
    ]
    rows = pd.DataFrame(machines, columns=["name", "of", "units", "most"]).set_index("name")
    table = rows.to_xarray()
    running = status.sel(name=rows.index) + pumping.sel(dam=table["of"]) * table["units"]
    model.add_constraints(running <= table["most"], name="one_direction")
