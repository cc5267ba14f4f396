"""What the first day of a plan hands on to the next plan."""

from model.basin.network import routes
from model.formulations.physical.constraints import in_transit_m3s
from model.instances.instance import Carried, Instance
from model.plan import Plan


def after_first_day(instance: Instance, plan: Plan) -> Carried:
    end = next(iter(instance.day_slices.values())).stop
    flows = {
        "turbine": plan.turbined_m3s,
        "pump": plan.pumped_m3s,
        "spill": plan.spilled_m3s,
        "ecological": plan.ecological_m3s,
        "river": plan.point_flow_m3s,
    }
    in_transit = {}
    for route in routes(instance.basin):
        if earlier := in_transit_m3s(instance, route):
            sent = [*earlier, *flows[route.kind][route.owner][:end].clip(0).tolist()]
            in_transit[route.key] = tuple(sent[-len(earlier) :])
    return Carried(
        units_generating={key: round(n[end - 1]) for key, n in plan.units_generating.items()},
        units_pumping={key: round(n[end - 1]) for key, n in plan.units_pumping.items()},
        in_transit_m3s=in_transit,
    )
