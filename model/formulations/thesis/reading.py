"""From the decisions of either build to a plan."""

import numpy as np

from model.arrays import ByKey, Values
from model.formulations.thesis.parameters import Parameters
from model.plan import Plan


def assemble_plan(
    parameters: Parameters,
    *,
    volume_end_m3: ByKey,
    turbined_m3s: ByKey,
    spilled_m3s: ByKey,
    pumped_m3s: ByKey,
    point_flow_m3s: ByKey,
) -> Plan:
    """The flows are by dam. A running plant counts as all its units."""
    idle = np.zeros(len(parameters.periods))
    plants = {dam.plant.key: dam for dam in parameters.dams.values()}
    turbined = {key: _denoised(turbined_m3s[dam.key]) for key, dam in plants.items()}
    pumped = {key: _denoised(pumped_m3s.get(dam.key, idle)) for key, dam in plants.items()}
    generated = {
        k: turbined[k] * parameters.period_s * d.yield_mwh_per_m3 for k, d in plants.items()
    }
    consumed = {k: pumped[k] * parameters.period_s * d.pump_mwh_per_m3 for k, d in plants.items()}
    pump_units = {key: dam.plant.pump.units if dam.plant.pump else 0 for key, dam in plants.items()}
    net_mwh = sum(generated.values(), idle) - sum(consumed.values(), idle)
    return Plan(
        model="thesis",
        volume_end_m3=volume_end_m3,
        spilled_m3s={key: _denoised(flow) for key, flow in spilled_m3s.items()},
        ecological_m3s=dict.fromkeys(parameters.dams, idle),
        turbined_m3s=turbined,
        pumped_m3s=pumped,
        units_generating={k: np.sign(turbined[k]) * d.plant.units for k, d in plants.items()},
        units_pumping={key: np.sign(pumped[key]) * units for key, units in pump_units.items()},
        generated_mwh=generated,
        consumed_mwh=consumed,
        point_flow_m3s={key: _denoised(flow) for key, flow in point_flow_m3s.items()},
        exit_m3s={key: parameters.exit_m3s(key) for key in parameters.points},
        revenue_eur=float(net_mwh @ parameters.prices_eur_mwh),
    )


def _denoised(flow_m3s: Values) -> Values:
    return np.where(abs(flow_m3s) < 1e-6, 0.0, flow_m3s.round(9))
