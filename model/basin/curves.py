"""The curves of a basin file: levels by volume, power by flow, and largest flow by volume."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from model.basin.fields import MOST_TABLE_POINTS, Flow, Level, Power, Record, Volume

_LEAST_STEP = 1e-6  # between two points of a table: closer ones make a slope that upsets a solver


class LevelCurve(Record):
    """V = dead + (capacity - dead) x ((level - lowest) / (full - lowest)) ^ exponent."""

    lowest_m: Level
    full_m: Level
    exponent: float = Field(ge=0.1, le=10)


class _Table(Record):
    """Two lists, the argument first, joined by straight lines."""

    @model_validator(mode="after")
    def _is_a_function(self) -> Self:
        (x_name, xs), (y_name, ys) = self
        if len(xs) != len(ys) or not 2 <= len(xs) <= MOST_TABLE_POINTS:
            raise ValueError(
                f"give as many {y_name} as {x_name}, from 2 to {MOST_TABLE_POINTS} of each"
            )
        if any(high - low < _LEAST_STEP for low, high in pairwise(xs)):
            raise ValueError(f"{x_name} must rise")
        return self


class _RisingTable(_Table):
    @model_validator(mode="after")
    def _never_falls(self) -> Self:
        _, (name, values) = self
        if any(low > high for low, high in pairwise(values)):
            raise ValueError(f"{name} must not fall")
        return self


class LevelTable(_RisingTable):
    volumes_hm3: tuple[Volume, ...]
    levels_m: tuple[Level, ...]

    @property
    def lowest_m(self) -> float:
        return self.levels_m[0]

    @property
    def full_m(self) -> float:
        return self.levels_m[-1]


class FlowLimit(_RisingTable):
    """Of all of a plant's units together, by the volume at the start of a period."""

    volumes_hm3: tuple[Volume, ...]
    flow_m3s: tuple[Flow, ...]


class PowerCurve(_Table):
    """One running unit at the rated head."""

    flow_m3s: tuple[Flow, ...]
    power_mw: tuple[Power, ...]

    @model_validator(mode="after")
    def _needs_water(self) -> Self:
        if self.flow_m3s[0] == 0 and self.power_mw[0] > 0:
            raise ValueError("power_mw must be 0 at a flow of 0")
        if self.power_mw[-1] == 0:
            raise ValueError("power_mw must be over 0 at the largest flow")
        return self


def _form(curve: Any) -> str:
    names = curve if isinstance(curve, dict) else getattr(curve, "__dict__", {})
    return "a table" if "volumes_hm3" in names or "levels_m" in names else "a formula"


Levels = Annotated[
    Annotated[LevelCurve, Tag("a formula")] | Annotated[LevelTable, Tag("a table")],
    Discriminator(_form),
]
