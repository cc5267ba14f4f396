"""Assembles the literal build, and reads a plan out of it."""

from model.formulations.problem import Formulation, Problem, values_of
from model.formulations.thesis.literal.dams import FAMILIES
from model.formulations.thesis.literal.points import FAMILY_BY_KIND
from model.formulations.thesis.literal.variables import Variables
from model.formulations.thesis.parameters import Parameters
from model.formulations.thesis.reading import assemble_plan
from model.instances.instance import Instance
from model.plan import Plan


def build_literal(instance: Instance) -> Formulation:
    model = Variables(Problem("thesis_literal"), Parameters(instance))
    for own in model.dams.values():
        for family in FAMILIES:
            family(model, own)
    for point in model.parameters.points.values():
        FAMILY_BY_KIND[point.kind](model, point)
    return Formulation(model.problem, lambda: _read(model))


def _read(model: Variables) -> Plan:
    model.problem.polish()
    parameters, dams = model.parameters, model.dams.items()
    pumped = {
        key: values_of(own.pumped_m3) / parameters.period_s for key, own in dams if own.pumped_m3
    }
    flows = {key: values_of(flow) for key, flow in model.flow_m3s.items()}
    for key, pumped_m3s in pumped.items():  # 3.32 counts it in the river; a plan keeps it apart
        (link,) = (link for link in parameters.links_into(key) if link.route.kind == "pump")
        flows[parameters.dams[key].upstream_point] -= link.arrivals_m3s(pumped_m3s)
    return assemble_plan(
        parameters,
        volume_end_m3={key: values_of(own.volume_m3[1:]) for key, own in dams},
        turbined_m3s={
            key: values_of(own.turbine.water_m3) / parameters.period_s for key, own in dams
        },
        spilled_m3s={
            key: values_of(own.spillway.water_m3) / parameters.period_s for key, own in dams
        },
        pumped_m3s=pumped,
        point_flow_m3s=flows,
    )
