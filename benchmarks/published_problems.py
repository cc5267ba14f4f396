"""Three published scheduling problems, as the documents of ordinary instance files.

Each takes the problem's data as its authors give them. `published_rules.py` values the flows.
"""

from datetime import date
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

Document = dict[str, Any]
_FREE_SPILL_M3S = 10_000
_NEXT_TO_NOTHING = 1e-6
_HM3_H_AS_M3S = 1e6 / 3600
# Borghetti's turbine loses some water at each start, for which our files have no field.
_STARTS_ALLOWED_FOR = 20


def flowing_basin(data: Document) -> Document:
    """Each dam releases through a gate. Its power plant is a run-of-river one, down a channel."""
    reservoirs, plants, volumes, inflows, in_transit = [], [], {}, {}, {}
    for dam, below in zip(data["dams"], [data["dams"][1]["id"], "river"], strict=True):
        key, lags, table = dam["id"], dam["verification_lags"], dam["turbined_flow"]
        forebay, limit = f"{key}_forebay", dam["flow_limit"]
        limits = {"capacity_hm3": dam["vol_max"] / 1e6, "dead_hm3": dam["vol_min"] / 1e6}
        reservoirs.append({"key": key, "spillway_m3s": _FREE_SPILL_M3S} | limits)
        reservoirs.append({"key": forebay, "capacity_hm3": 0, "spillway_m3s": 0})
        gate = {"key": f"{key}_gate", "reservoir": key, "to": forebay}
        gate |= {"hours": [lag / 4 for lag in lags], "turbine_m3s": dam["flow_max"]}
        if limit["exists"]:
            volumes_hm3 = [m3 / 1e6 for m3 in limit["observed_vols"]]
            gate["flow_limit"] = {"volumes_hm3": volumes_hm3, "flow_m3s": limit["observed_flows"]}
        curve = {"flow_m3s": table["observed_flows"], "power_mw": table["observed_powers"]}
        plants.append(gate | {"kwh_per_m3": _NEXT_TO_NOTHING})
        plants.append({"key": key, "reservoir": forebay, "to": below, "power_curve": curve})
        volumes[key] = float(np.clip(dam["initial_vol"], dam["vol_min"], dam["vol_max"])) / 1e6
        river_m3s = data["incoming_flows"] if dam["order"] == 1 else 0
        inflows[key] = np.add(dam["unregulated_flows"], river_m3s).tolist()
        volumes[forebay] = inflows[forebay] = 0
        in_transit[f"turbine_{key}_gate"] = [
            sum(dam["initial_lags"][lag - t - 1] for lag in lags if lag > t) / len(lags)
            for t in range(max(lags))
        ]
    instance = _instance(data["energy_prices"], volumes, inflows)
    instance |= {"minutes": 15, "carried": {"in_transit_m3s": in_transit}}
    return {
        "name": "flowing-basin",
        "reservoirs": reservoirs,
        "plants": plants,
        "instance": instance,
    }


def borghetti(data: Document) -> Document:
    """The pump is a plant of its own, since its power does not follow the head."""
    volumes_m3 = np.linspace(data["v_min_m3"], data["v_max_m3"], 37)
    head_m = polyval(np.mean([data["v_start_m3"], data["v_end_m3"]]), data["level_poly"])
    head_m -= data["tailwater_m"]
    flows_m3s = np.linspace(data["q_min_m3s"], data["q_max_m3s"], 25)
    net_head_m = head_m - data["head_loss_coeff"] * flows_m3s**2
    power_mw = 9.81e-3 * flows_m3s * polyval(flows_m3s, data["efficiency_poly"]) * net_head_m
    reserve_m3 = _STARTS_ALLOWED_FOR * data["turbine_start_spill_m3s"] * 3600
    upper = {
        "key": "upper",
        "capacity_hm3": data["v_max_m3"] / 1e6,
        "dead_hm3": (data["v_min_m3"] + reserve_m3) / 1e6,
        "spillway_m3s": _FREE_SPILL_M3S,
        "spill_to": "pool",
        "curve": {
            "volumes_hm3": (volumes_m3 / 1e6).tolist(),
            # The fitted polynomial turns down over 31 hm³, as no lake does.
            "levels_m": np.maximum.accumulate(polyval(volumes_m3, data["level_poly"])).tolist(),
        },
    }
    route = {"reservoir": "upper", "to": "pool"}
    turbine = {
        "key": "turbine",
        "power_curve": {"flow_m3s": flows_m3s.tolist(), "power_mw": power_mw.tolist()},
        "rated_head_m": float(head_m),
        "tailwater_m": data["tailwater_m"],
        "start_cost_eur": data["turbine_start_eur"],
    }
    start_mwh_eur = data["pump_start_mwh"] * float(np.percentile(data["prices_eur_mwh"], 10))
    pump = {
        "key": "pump",
        "turbine_m3s": _NEXT_TO_NOTHING,
        "kwh_per_m3": _NEXT_TO_NOTHING,
        "start_cost_eur": data["pump_start_eur"] + start_mwh_eur,
        "pump": {
            "flow_m3s": data["pump_m3s"],
            "kwh_per_m3": data["pump_mw"] / data["pump_m3s"] / 3.6,
        },
    }
    volumes = {"upper": data["v_start_m3"] / 1e6, "pool": 100}
    instance = _instance(data["prices_eur_mwh"], volumes, {"upper": data["inflow_m3s"], "pool": 0})
    instance["end_volume_min_hm3"] = {"upper": (data["v_end_m3"] + reserve_m3) / 1e6}
    return {
        "name": "borghetti",
        "head_at": "period_end",
        "reservoirs": [upper, {"key": "pool", "capacity_hm3": 200, "spillway_m3s": 0}],
        "plants": [route | turbine, route | pump],
        "instance": instance,
    }


def hydroenergy1(data: Document) -> Document:
    """Its MW for each hm³ an hour are linear in the volumes: they serve as heads, in metres."""
    upper, lower = data["reservoirs"]
    # The lower level is c x v for the upper plant. The lower plant sees it in another scale.
    scale = upper["c"] / lower["a"]
    levels = {"dam1": (upper["a"], upper["b"]), "dam2": (upper["c"], 0.0)}
    heads = {
        "dam1": {"to": "dam2", "rated_head_m": 50.0},
        "dam2": {"rated_head_m": 50 * scale, "tailwater_m": -lower["b"] * scale},
    }
    reservoirs, plants, volumes, inflows = [], [], {}, {}
    for key, dam in zip(levels, data["reservoirs"], strict=True):
        ends_hm3, (slope, base_m) = [dam["v_min_hm3"], dam["v_max_hm3"]], levels[key]
        reservoirs.append(
            {
                "key": key,
                "dead_hm3": ends_hm3[0],
                "capacity_hm3": ends_hm3[1],
                "spillway_m3s": _FREE_SPILL_M3S,
                "spill_to": heads[key].get("to", "river"),
                "curve": {
                    "volumes_hm3": ends_hm3,
                    "levels_m": [base_m + slope * hm3 for hm3 in ends_hm3],
                },
            }
        )
        flows_hm3_h = np.array([dam["q_min_hm3_h"], dam["q_max_hm3_h"]])
        curve = {"flow_m3s": flows_hm3_h * _HM3_H_AS_M3S, "power_mw": flows_hm3_h * 50}
        plant = {
            "key": key,
            "reservoir": key,
            "power_curve": {name: values.tolist() for name, values in curve.items()},
            "power_mw": dam["p_max_mw"],
            "ramp_m3s_per_hour": dam["ramp_hm3_h"] * _HM3_H_AS_M3S,
            "start_cost_eur": dam["start_cost_eur"],
        }
        plants.append(plant | heads[key])
        volumes[key] = dam["v_start_and_end_hm3"]
        inflows[key] = [hm3_h * _HM3_H_AS_M3S for hm3_h in dam["inflow_hm3_h"]]
    return {
        "name": "hydroenergy1",
        "head_at": "period_end",
        "reservoirs": reservoirs,
        "plants": plants,
        "instance": _instance(data["prices_eur_mwh"], volumes, inflows)
        | {"end_volume_min_hm3": volumes},
    }


def _instance(prices: list[float], volumes_hm3: Document, inflows_m3s: Document) -> Document:
    """None of the problems gives the water left at the end a value."""
    return {
        "start": date(2024, 7, 1),
        "prices_eur_mwh": prices,
        "oc_eur_mwh": 0,
        "initial_volume_hm3": volumes_hm3,
        "inflow_m3s": inflows_m3s,
    }
