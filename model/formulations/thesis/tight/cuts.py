"""Rows that every plan keeps anyway, but that the relaxation would not.

A volume band is a big-M row: at alpha = 0.9 a relaxed dam may lie a tenth of its depth outside
the band and still generate. These rows say how slowly a real plan gets there, and back.
"""

import numpy as np

from model.formulations.thesis.tight.variables import ROUNDING, DamVariables, Variables


def refill(model: Variables, own: DamVariables) -> None:
    """shortfall[t] x alpha[t] <= aid[t], the water that has come by t beyond the least that must.

    The shortfall is what the dam would lack to TVmin without aid, releasing the least that it may.
    """
    problem, dam, arriving = model.problem, own.dam, own.arriving
    unaided = model.scaled(dam.initial_m3) + np.cumsum([0, *(arriving.least - own.leaving.least)])
    shortfall = model.scaled(dam.generate_min_m3) - unaided
    generating, name = own.outlets.generating, f"refill.{dam.key}"
    short = [t for t, alpha in enumerate(generating) if alpha.upBound and shortfall[t] > ROUNDING]
    if not short:
        return
    aid = problem.series(f"aid.{dam.key}", range(short[-1] + 1))
    aid[0].upBound = 0
    for t in range(short[-1]):
        terms = [(aid[t + 1], 1), (aid[t], -1), *arriving.terms(t, -1)]
        problem.require(f"{name}.aid_{t}", terms, "==", arriving.known[t] - arriving.least[t])
    for t in short:
        problem.require(f"{name}_{t}", [(aid[t], 1), (generating[t], -shortfall[t])], ">=", 0)


def drawdown(model: Variables, own: DamVariables) -> None:
    """deficit[t+1] - deficit[t] <= qS + pumped out - covered x (1 - alpha[t]), under TVmin.

    Turbines never deepen the deficit; `covered` is the ecological flow that the inflow makes up.
    """
    problem, dam, outlets = model.problem, own.dam, own.outlets
    floor, name = model.scaled(dam.generate_min_m3), f"drawdown.{dam.key}"
    fall = outlets.turbined.most + outlets.due_m3s + own.drawn.most - own.arriving.least
    reached = model.scaled(dam.initial_m3) - np.cumsum(fall).max() < floor
    depth = np.maximum(floor - own.lowest, 0)
    if not (reached and depth.any() and any(alpha.upBound for alpha in outlets.generating)):
        return
    deficit = problem.series(f"deficit.{dam.key}", range(len(depth)), 0, depth)
    covered = np.minimum(outlets.due_m3s, own.arriving.least)
    for t, generating in enumerate(outlets.generating):
        terms = [(deficit[t], 1), (generating, depth[t])]
        problem.require(f"{name}.idle_{t}", terms, "<=", depth[t])
        terms = [(own.volume[t + 1], 1), (deficit[t + 1], 1)]
        problem.require(f"{name}.under_{t}", terms, ">=", floor)
        terms = [(deficit[t + 1], 1), (deficit[t], -1), (outlets.spill[t], -1)]
        terms += [(generating, -covered[t]), *own.drawn.terms(t, -1)]
        problem.require(f"{name}_{t}", terms, "<=", -covered[t])


def overfill(model: Variables, own: DamVariables) -> None:
    """excess[t] - excess[t-1] <= least rise x (1 - alpha[t]) + further arrivals, over TVmax."""
    problem, dam, arriving = model.problem, own.dam, own.arriving
    ceiling, name = model.scaled(dam.generate_max_m3), f"overfill.{dam.key}"
    room = np.maximum(own.highest[:-1] - ceiling, 0)
    if not room.any():
        return
    excess = problem.series(f"excess.{dam.key}", model.parameters.periods, 0, room)
    rise = np.maximum(arriving.least - own.leaving.least, 0)
    for t in np.flatnonzero(room).tolist():
        generating = own.outlets.generating[t]
        problem.require(f"{name}.over_{t}", [(own.volume[t], 1), (excess[t], -1)], "<=", ceiling)
        problem.require(f"{name}.idle_{t}", [(excess[t], 1), (generating, room[t])], "<=", room[t])
        if t:
            terms = [(excess[t], 1), (excess[t - 1], -1), (generating, rise[t - 1])]
            most = rise[t - 1] + arriving.known[t - 1] - arriving.least[t - 1]
            problem.require(f"{name}_{t}", terms + arriving.terms(t - 1, -1), "<=", most)


CUTS = (refill, drawdown, overfill)
