"""The physical model at given heads, written for PyPSA as compactly as it allows.

Water is the carrier, in m³/s. A plant is one modular, committable link, so that its like units are
one integer, as in our model. Prices go on the links, which spares a grid bus and a market. It
covers what the Cávado cases use: no points, outages, breaches, power curves or scenarios, and no
spill on its way to a full reservoir at the end.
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
from model.formulations.physical.volume_bounds import volume_bounds_m3
from model.instances.instance import Instance
from model.instances.opportunity_cost import end_values

Link = dict[str, Any]
_SERIES = ("marginal_cost", "p_min_pu", "p_max_pu")


def solve_with_pypsa(instance: Instance, options: dict[str, Any]) -> tuple[float, float, float]:
    """The objective in EUR, the seconds in all, and those of them before the solver is called."""
    basin = instance.basin
    assert not (basin.points or basin.outages or instance.allowed_breach_m3)
    assert not (instance.usual_range or instance.carried.spilled_m3s)
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    started = time.perf_counter()
    value_eur_m3 = {key: curve.values_eur_m3[0] for key, curve in end_values(instance).items()}
    network = pypsa.Network(snapshots=range(instance.periods))
    constant_eur = _add_reservoirs(network, instance, value_eur_m3)
    _add_links(network, [_link(instance, route, value_eur_m3) for route in routes(basin)])
    model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
    _one_direction(model, instance)
    _ration_spill(model, instance)
    _trust_region(model, instance)
    # As a fixed column, so that the relative gap is that of the same objective as ours.
    model.objective += -constant_eur * model.add_variables(1, 1, name="constant")
    built = time.perf_counter()
    _, condition = network.optimize.solve_model(
        solver_name="highs", io_api="direct", solver_options={"output_flag": False} | options
    )
    assert condition == "optimal", condition
    return -float(model.objective.value), time.perf_counter() - started, built - started


def _add_reservoirs(network: Any, instance: Instance, value_eur_m3: dict[str, float]) -> float:
    """Returns the constant of the objective, in EUR."""
    keys, period_s = instance.basin.reservoir_keys, instance.period_s
    arriving_m3s, initial_m3 = _on_its_way_m3s(instance), pd.Series(instance.initial_volume_m3)
    network.add("Bus", [*keys, RIVER])
    network.add("Generator", "sea", bus=RIVER, p_nom=1e5, p_min_pu=-1, p_max_pu=0)
    network.add(
        "Load", keys, bus=keys, p_set=-(pd.DataFrame(instance.inflow_m3s)[keys] + arriving_m3s)
    )

    least_m3 = {key: np.zeros(instance.periods) for key in keys}
    most_m3 = {key: np.full(instance.periods, np.inf) for key in keys}
    for key, _, sign, volumes_m3 in volume_bounds_m3(instance):
        side, narrower = (least_m3, np.maximum) if sign > 0 else (most_m3, np.minimum)
        side[key] = narrower(side[key], volumes_m3)

    # A volume earns through the head, of its own period and of the next, and at the end.
    head_eur_m3 = pd.DataFrame(instance.head_value_eur_m3).reindex(columns=keys, fill_value=0.0)
    at_start = head_eur_m3 * hydraulics.START_SHARE[instance.basin.head_at]
    kept_eur_m3 = head_eur_m3 - at_start + at_start.shift(-1, fill_value=0.0)
    kept_eur_m3.iloc[-1] += pd.Series(value_eur_m3)
    network.add(
        "Store",
        keys,
        bus=keys,
        e_nom=1.0,
        e_min_pu=pd.DataFrame(least_m3) / period_s,
        e_max_pu=pd.DataFrame(most_m3) / period_s,
        e_initial=initial_m3[keys] / period_s,
        marginal_cost_storage=-kept_eur_m3 * period_s,
    )
    at_first_eur = (initial_m3 + arriving_m3s.sum() * period_s) @ pd.Series(value_eur_m3)
    heads_eur = (head_eur_m3 * pd.DataFrame(instance.head_volume_m3)).sum().sum()
    return float(at_start.iloc[0] @ initial_m3 - heads_eur - at_first_eur)


def _on_its_way_m3s(instance: Instance) -> pd.DataFrame:
    """What was released before the plan, by the period and the reservoir that it reaches."""
    arriving = {key: np.zeros(instance.periods) for key in instance.basin.reservoir_keys}
    for route in routes(instance.basin):
        if route.target != RIVER:
            flows_m3s = instance.in_transit_m3s(route)
            arriving[route.target][: len(flows_m3s)] += flows_m3s
    return pd.DataFrame(arriving)


def _link(instance: Instance, route: Route, value_eur_m3: dict[str, float]) -> Link:
    basin, ones = instance.basin, np.ones(instance.periods)
    # A travel time between two periods is a link with two outputs.
    (delay, share), *later = route.shares(instance.minutes).items()
    ((delay2, share2),) = later or [(0, 0.0)]
    link: Link = {"name": route.key, "bus0": route.source, "bus1": route.target}
    link |= {"delay": delay, "efficiency": share, "cyclic_delay": False, "cyclic_delay2": False}
    link |= {"bus2": route.target if later else "", "delay2": delay2, "efficiency2": share2}
    link |= {"committable": False, "p_nom_mod": 0.0, "start_up_cost": 0.0, "up_time_before": 0}
    link |= {"marginal_cost": 0 * ones, "p_min_pu": 0 * ones, "p_max_pu": ones}
    link |= {"ramp_limit_up": np.nan, "ramp_limit_down": np.nan}
    if route.kind == "spill":
        link["p_nom"] = most_m3s = _most_spill_m3s(instance, route.owner)
        ramp_m3s = (
            (basin.reservoir(route.owner).spill_ramp_m3s_per_hour or np.inf) * instance.minutes / 60
        )
        if ramp_m3s < most_m3s:
            link |= dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), ramp_m3s / most_m3s)
    elif route.kind == "ecological":
        due_m3s = list(instance.ecological_due_m3s(basin.reservoir(route.owner)))
        link |= {"p_nom": 1.0, "p_min_pu": due_m3s, "p_max_pu": due_m3s}
    else:
        plant = next(plant for plant in basin.plants if plant.key == route.owner)
        link |= _machines(instance, plant, pumping=route.kind == "pump")
    # Water still on its way at the end keeps its value.
    for back, late in enumerate(route.steady_transit_m3s(1.0, instance.minutes), 1):
        link["marginal_cost"][-back] -= late * value_eur_m3.get(route.target, 0) * instance.period_s
    return link


def _most_spill_m3s(instance: Instance, key: str) -> float:
    spillway_m3s = instance.basin.reservoir(key).spillway_m3s
    if key not in instance.rationed_spillways:
        return spillway_m3s
    allowed_m3 = 0.0 if key in instance.shut_spillways else instance.allowed_spill_m3
    return min(spillway_m3s, allowed_m3 / instance.period_s)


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
    """PyPSA has no such rule: one binary a reservoir and period, which also shuts its spillway."""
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
    spillways = [(f"spill_{k}", k, m3s, m3s) for k in dams if (m3s := _most_spill_m3s(instance, k))]
    for rule, used, entries in (("units", status, machines), ("spill", model["Link-p"], spillways)):
        if entries:
            rows = pd.DataFrame(entries, columns=["name", "of", "weight", "most"]).set_index("name")
            table = rows.to_xarray()
            total = used.sel(name=rows.index) + pumping.sel(dam=table["of"]) * table["weight"]
            model.add_constraints(total <= table["most"], name=f"one_direction_{rule}")


def _ration_spill(model: Any, instance: Instance) -> None:
    if instance.allowed_spill_m3:
        spills = model["Link-p"].sel(name=[f"spill_{key}" for key in instance.rationed_spillways])
        model.add_constraints(spills.sum() <= instance.allowed_spill_m3 / instance.period_s)


def _trust_region(model: Any, instance: Instance) -> None:
    if instance.trust_region_m3 is None:
        return
    keys, share = list(instance.head_value_eur_m3), hydraulics.START_SHARE[instance.basin.head_at]
    centre_m3 = pd.DataFrame(instance.head_volume_m3)[keys].rename_axis(
        index="snapshot", columns="name"
    )
    centre_m3.iloc[0] -= share * pd.Series(instance.initial_volume_m3)[keys]
    volume, centre = model["Store-e"].sel(name=keys), centre_m3.stack().to_xarray().sel(name=keys)
    at_head = (1 - share) * volume + share * volume.shift(snapshot=1)
    model.add_constraints(at_head <= (centre + instance.trust_region_m3) / instance.period_s)
    model.add_constraints(at_head >= (centre - instance.trust_region_m3) / instance.period_s)
