"""Flows as expressions of the dams' decisions, so that virtual points need no variables."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Values
from model.formulations.problem import Series, Variable, values_of
from model.formulations.thesis.parameters import Link


@dataclass(frozen=True)
class Part:
    """`m3s` for each unit of the variable of `delay` periods before."""

    variables: Series
    m3s: float
    delay: int = 0


@dataclass(frozen=True)
class Stream:
    """A flow in m³/s, with bounds that hold in every plan."""

    known: Values
    parts: tuple[Part, ...]
    least: Values
    most: Values

    @staticmethod
    def fixed(flow_m3s: Values) -> "Stream":
        return Stream(flow_m3s, (), flow_m3s, flow_m3s)

    def __add__(self, other: "Stream") -> "Stream":
        return Stream(
            self.known + other.known,
            self.parts + other.parts,
            self.least + other.least,
            self.most + other.most,
        )

    def at_least(self, floor_m3s: Values | float) -> "Stream":
        """The same flow, once a constraint keeps it above a floor."""
        return Stream(self.known, self.parts, np.maximum(self.least, floor_m3s), self.most)

    def through(self, link: Link) -> "Stream":
        parts = (Part(p.variables, p.m3s * link.share, p.delay + link.delay) for p in self.parts)
        late = link.arrivals_m3s
        return Stream(late(self.known), tuple(parts), late(self.least), late(self.most))

    def terms(self, t: int, factor: float = 1.0) -> list[tuple[Variable, float]]:
        """The part of the flow in period t that is not known."""
        return [(p.variables[t - p.delay], factor * p.m3s) for p in self.parts if t >= p.delay]

    def solved_m3s(self) -> Values:
        flow_m3s = self.known.copy()
        for part in self.parts:
            if (arrived := len(flow_m3s) - part.delay) > 0:
                flow_m3s[part.delay :] += part.m3s * values_of(part.variables[:arrived])
        return flow_m3s
