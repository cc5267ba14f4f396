"""What a plan's flows earn under each published problem's own rules. It uses none of our code.

Each function takes the problem's data and, by plant, the turbined and the pumped m³/s. It returns
the profit and the rules that are broken. Spill is free in all three, and is taken when needed.
"""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

Data = dict[str, Any]
Flows = dict[str, np.ndarray]
Verdict = tuple[float, list[str]]
_FLOW_M3S, _VOLUME_M3, _SHARE_OF_POWER = 1e-4, 1.0, 1e-4  # tolerances


def flowing_basin(data: Data, turbined: Flows, _pumped: Flows) -> Verdict:
    profit, broken, from_above = 0.0, [], np.array(data["incoming_flows"])
    for dam in data["dams"]:
        released, before = turbined[f"{dam['id']}_gate"], dam["initial_lags"]
        history = np.concatenate([before[::-1], released])
        at_turbines = np.mean(
            [history[len(before) - lag :][: len(released)] for lag in dam["verification_lags"]], 0
        )
        table, limit = dam["turbined_flow"], dam["flow_limit"]
        mw = np.interp(at_turbines, table["observed_flows"], table["observed_powers"])
        profit += mw @ data["energy_prices"] / 4
        volume = min(max(dam["initial_vol"], dam["vol_min"]), dam["vol_max"])
        for t, m3s in enumerate(released):
            most = dam["flow_max"]
            if limit["exists"]:
                most = min(most, np.interp(volume, limit["observed_vols"], limit["observed_flows"]))
            volume += 900 * (from_above[t] + dam["unregulated_flows"][t] - m3s)
            volume = min(volume, dam["vol_max"])
            if not -_FLOW_M3S <= m3s <= most + _FLOW_M3S or volume < dam["vol_min"] - _VOLUME_M3:
                broken.append(f"{dam['id']}: flow or volume in period {t}")
        from_above = at_turbines
    return float(profit), broken


def borghetti(data: Data, turbined: Flows, pumped: Flows) -> Verdict:
    profit, broken, volume, before = 0.0, [], data["v_start_m3"], "idle"
    flows = zip(turbined["turbine"], pumped["pump"], data["prices_eur_mwh"], strict=True)
    for t, (q, lifted, price) in enumerate(flows):
        mode = "pump" if lifted > _FLOW_M3S else "turbine" if q > _FLOW_M3S else "idle"
        starts = mode not in (before, "idle")
        lost = data["turbine_start_spill_m3s"] * (starts and mode == "turbine")
        volume = min(volume + 3600 * (data["inflow_m3s"][t] + lifted - q - lost), data["v_max_m3"])
        if t == len(data["prices_eur_mwh"]) - 1:
            volume = min(volume, data["v_end_m3"])
        fits = q <= _FLOW_M3S
        if mode == "turbine":
            head = polyval(volume, data["level_poly"]) - data["tailwater_m"]
            head -= data["head_loss_coeff"] * q**2
            profit += price * 9.81e-3 * q * polyval(q, data["efficiency_poly"]) * head
            profit -= starts * data["turbine_start_eur"]
            fits = data["q_min_m3s"] - _FLOW_M3S <= q <= data["q_max_m3s"] + _FLOW_M3S
        elif mode == "pump":
            profit -= price * (data["pump_mw"] + starts * data["pump_start_mwh"])
            profit -= starts * data["pump_start_eur"]
            fits = fits and abs(lifted - data["pump_m3s"]) <= _FLOW_M3S
        if not fits or volume < data["v_min_m3"] - _VOLUME_M3:
            broken.append(f"flow or volume in hour {t}")
        before = mode
    if volume < data["v_end_m3"] - _VOLUME_M3:
        broken.append("end volume")
    return float(profit), broken


def hydroenergy1(data: Data, turbined: Flows, _pumped: Flows) -> Verdict:
    broken, volumes, flows, from_above = [], [], [], np.zeros(len(data["prices_eur_mwh"]))
    for dam in data["reservoirs"]:
        q = turbined[f"dam{dam['id']}"] * 3600 / 1e6
        volume, ends, released = dam["v_start_and_end_hm3"], [], q.copy()
        for t, gain in enumerate(dam["inflow_hm3_h"] + from_above - q):
            most = dam["v_max_hm3"] if t < len(q) - 1 else dam["v_start_and_end_hm3"]
            released[t] += max(0.0, volume + gain - most)
            ends.append(volume := min(volume + gain, most))
        if min(min(ends) - dam["v_min_hm3"], volume - dam["v_start_and_end_hm3"]) < -1e-6:
            broken.append(f"dam {dam['id']}: volume")
        volumes.append(np.array(ends))
        flows.append(q)
        from_above = released
    profit = 0.0
    for dam, q, v, below in zip(data["reservoirs"], flows, volumes, [volumes[1], 0], strict=True):
        mw, on = q * (dam["a"] * v + dam["b"] - dam["c"] * below), q > 1e-6
        profit += mw @ data["prices_eur_mwh"]
        profit -= dam["start_cost_eur"] * np.sum(on & ~np.append(False, on[:-1]))
        wrong = {
            "flow": on & ((q < dam["q_min_hm3_h"] - 1e-6) | (q > dam["q_max_hm3_h"] + 1e-6)),
            "power": on & ((mw < dam["p_min_mw"]) | (mw > dam["p_max_mw"] * (1 + _SHARE_OF_POWER))),
            "ramp": abs(np.diff(q, prepend=q[0])) > dam["ramp_hm3_h"] + 1e-6,
        }
        for rule, hours in wrong.items():
            broken += [f"dam {dam['id']}: {rule} in hour {t}" for t in np.flatnonzero(hours)]
    return float(profit), broken
