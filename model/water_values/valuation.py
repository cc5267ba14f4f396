"""Gives an assembled instance the water values that its run asks for."""

from dataclasses import dataclass

from model.instances.assembly import Assembled
from model.instances.instance import Instance
from model.learning.guide import Guide
from model.solving.methods import Clock
from model.water_values.learned import plan_guide, with_learned_values
from model.water_values.seasonal import with_seasonal_values


@dataclass(frozen=True)
class Valuation:
    instance: Instance
    method: str
    guide: Guide | None = None


def value_water(assembled: Assembled, clock: Clock) -> Valuation:
    instance = assembled.instance
    marked = instance.changed(marks=tuple(sorted({*instance.marks, "estimated_water_value"})))
    if prospects := assembled.prospects:
        return Valuation(with_seasonal_values(marked, prospects, clock), prospects.basis)
    if experience := assembled.experience:
        guide = plan_guide(instance, experience)
        learned = with_learned_values(marked, experience, guide)
        return Valuation(learned, f"learned ({experience.basis})", guide)
    return Valuation(instance, "supplied" if instance.water_values else "oc")
