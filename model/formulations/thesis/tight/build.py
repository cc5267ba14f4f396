"""Assembles the tight build, and reads a plan out of it."""

from model.formulations.problem import Formulation, Problem, values_of
from model.formulations.thesis.parameters import Parameters
from model.formulations.thesis.reading import assemble_plan
from model.formulations.thesis.tight.constraints import FAMILIES, exit_flow
from model.formulations.thesis.tight.cuts import CUTS
from model.formulations.thesis.tight.variables import Variables
from model.instances.instance import Instance
from model.plan import Plan


def build_tight(instance: Instance) -> Formulation:
    model = Variables(Problem("thesis_tight"), Parameters(instance))
    for own in model.dams.values():
        for family in (*FAMILIES, *CUTS):
            family(model, own)
    for key in instance.exit_m3s:
        exit_flow(model, key)
    return Formulation(model.problem, lambda: _read(model))


def _read(model: Variables) -> Plan:
    model.problem.polish()
    parameters, dams = model.parameters, model.dams.items()
    return assemble_plan(
        parameters,
        volume_end_m3={key: values_of(own.volume[1:]) * parameters.period_s for key, own in dams},
        turbined_m3s={key: own.outlets.turbined.solved_m3s() for key, own in dams},
        spilled_m3s={key: own.outlets.spilled.solved_m3s() for key, own in dams},
        pumped_m3s={key: own.outlets.pumped.solved_m3s() for key, own in dams},
        point_flow_m3s={key: flow.solved_m3s() for key, flow in model.river.items()},
    )
