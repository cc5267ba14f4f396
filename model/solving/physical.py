"""Solving the physical model: breaches first, then revenue, at heads that match the plan."""

from dataclasses import replace
from functools import partial

from model.basin.network import Route, headwaters, next_reservoir, routes
from model.basin.operating_range import operating_range_m3
from model.basin.schema import RIVER
from model.formulations.physical.build import build_following, build_physical
from model.formulations.physical.volume_bounds import idle_volumes_m3
from model.instances.instance import Instance
from model.plan import Plan, Solution
from model.solving.methods import Clock, Strategy
from model.solving.physical_heads import HeadPass, judge_heads, linearised_at, moved_by_spill
from model.solving.physical_passes import Passes

_MOST_FRACTIONAL_PASSES, _MOST_WHOLE_PASSES = 4, 12
_LEAST_SPILL_M3S = 1e-6


def solve_physical(instance: Instance, strategy: Strategy, clock: Clock) -> Solution:
    """Energy is linear in flow at given heads, so solve, update the heads, and solve again."""
    passes = Passes(strategy, clock, build_physical)
    instance = instance.changed(
        allowed_breach_m3={}, allowed_spill_m3=None, shut_spillways=(), trust_region_m3=None
    )
    instance = _under_spill_rule(instance, passes)
    if not any(plant.rated_head_m for plant in instance.basin.plants):
        return passes.solve(instance)

    return _solve_at_own_heads(instance, passes, strategy.gap, clock)


def _solve_at_own_heads(instance: Instance, passes: Passes, gap: float, clock: Clock) -> Solution:
    """The heads settle with fractional units, which is quick; whole ones then seldom upset them."""
    unvalued: set[str] = set()

    def around(solution: Solution, trust_region_m3: float | None) -> Instance:
        linearised = linearised_at(solution, unvalued, trust_region_m3)
        return linearised.changed(allowed_breach_m3={}, allowed_spill_m3=instance.allowed_spill_m3)

    def converge(
        attempt: Instance, whole_units: bool, most_passes: int
    ) -> tuple[Solution, Instance]:
        """The best solution, and what was attempted last."""
        done: list[HeadPass] = []
        while True:
            solution = passes.solve(attempt, whole_units)
            if solution.plan is None:
                break
            unvalued.update(moved_by_spill(solution))
            done.append(last := judge_heads(solution))
            if last.is_accurate(gap):
                return solution, attempt
            if len(done) == most_passes or clock.left_s <= 0:
                break
            # With no trust region, plans see-saw: each overshoots what the last heads promised.
            centre = max(done, key=lambda each: each.true_objective_eur).solution
            attempt = around(centre, last.largest_move_m3 / 2 or None)
        return max(done, key=lambda each: each.rank).solution if done else solution, attempt

    attempt = instance
    if not instance.head_volume_m3 and (sketch := passes.solve(instance, whole_units=False)).plan:
        unvalued.update(moved_by_spill(sketch))
        _, attempt = converge(around(sketch, None), False, _MOST_FRACTIONAL_PASSES)
    return converge(attempt, True, _MOST_WHOLE_PASSES)[0]


def follow(instance: Instance, intended: Plan, strategy: Strategy) -> Solution:
    """What becomes of a plan under the instance's inflows: the nearest that can be done."""
    clock, exact = Clock(strategy.time_limit_s), replace(strategy, method="milp")
    return Passes(exact, clock, partial(build_following, intended=intended)).solve(instance)


def _under_spill_rule(instance: Instance, passes: Passes) -> Instance:
    """The instance with what the basin's `spill_rule` lets a plan spill by choice."""
    rule = instance.basin.spill_rule
    if rule == "economic":
        return instance
    if rule == "last_resort" or not instance.in_flood:
        return instance.changed(allowed_spill_m3=0.0)
    instance = instance.changed(shut_spillways=_headwaters_with_room(instance))
    if not instance.usual_range:
        return instance
    # A guide curve may keep flood room at the last dam. Above it, it is no reason to spill.
    unguided = passes.solve(instance.changed(usual_range={}), whole_units=False).plan
    return (
        instance.changed(shut_spillways=_dry_upper_dams(instance, unguided))
        if unguided
        else instance
    )


def _dry_upper_dams(instance: Instance, plan: Plan) -> tuple[str, ...]:
    """Those that do not spill in the plan, and whose water could go on to another reservoir."""
    basin = instance.basin
    upper = {
        r.source
        for r in routes(basin)
        if next_reservoir(basin, r.target) != RIVER and r.kind != "pump"
    }

    def is_dry(route: Route) -> bool:
        # Spill that has not arrived by the end only takes advantage of the end.
        arrived_m3s = plan.spilled_m3s[route.owner][: -max(route.shares(instance.minutes)) or None]
        before_m3s = instance.carried.spilled_m3s.get(route.owner, 0)
        return bool(arrived_m3s.max(initial=before_m3s) <= _LEAST_SPILL_M3S)

    candidates = upper.union(instance.shut_spillways)
    spills = (r for r in routes(basin) if r.kind == "spill" and r.owner in candidates)
    return tuple(route.owner for route in spills if is_dry(route))


def _headwaters_with_room(instance: Instance) -> tuple[str, ...]:
    """Those that can store all their inflow: their spill would only add to the flood below."""
    basin, idle_m3 = instance.basin, idle_volumes_m3(instance)

    def has_room(key: str) -> bool:
        ceilings_m3 = (operating_range_m3(basin.reservoir(key), d)[1] for d in instance.day_slices)
        is_spilling = instance.carried.spilled_m3s.get(key, 0) > _LEAST_SPILL_M3S
        return bool(idle_m3[key].max() <= min(ceilings_m3)) and not is_spilling

    return tuple(filter(has_room, sorted(headwaters(basin))))
