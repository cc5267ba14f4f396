"""The kinds of field and entry that basin and instance files are made of."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

# Beyond any real reservoir, river or plant, and short of what upsets a solver.
MOST_HM3 = 1e6
MOST_M3S = 1e6
MOST_UNITS = 1000
MOST_TABLE_POINTS = 200

Key = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=60)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Hours = Annotated[float, Field(ge=0, le=24 * 14)]
Monthly = Annotated[tuple[Amount, ...], Field(min_length=12, max_length=12)]

Volume = Annotated[float, Field(ge=0, le=MOST_HM3)]
PositiveVolume = Annotated[float, Field(gt=0, le=MOST_HM3)]
Flow = Annotated[float, Field(ge=0, le=MOST_M3S)]
PositiveFlow = Annotated[float, Field(ge=1e-6, le=MOST_M3S)]
Power = Annotated[float, Field(ge=0, le=1e6)]
PositivePower = Annotated[float, Field(ge=1e-6, le=1e6)]
SpecificEnergy = Annotated[float, Field(ge=1e-9, le=1000)]
Level = Annotated[float, Field(ge=-1e4, le=1e4)]
Cost = Annotated[float, Field(ge=0, le=1e9)]
Units = Annotated[int, Field(ge=1, le=MOST_UNITS)]


def _form(value: Any) -> str:
    return "a list" if isinstance(value, list | tuple) else "one figure"


# Told apart by their form, so that a mistake is reported once and not for each alternative.
_ONE, _LIST, _BY_FORM = Tag("one figure"), Tag("a list"), Discriminator(_form)
_TWELVE = Field(min_length=12, max_length=12)
MonthlyFlow = Annotated[
    Annotated[Flow, _ONE] | Annotated[tuple[Flow, ...], _TWELVE, _LIST], _BY_FORM
]
MonthlyVolume = Annotated[
    Annotated[Volume, _ONE] | Annotated[tuple[Volume, ...], _TWELVE, _LIST], _BY_FORM
]
Delay = Annotated[
    Annotated[Hours, _ONE]
    | Annotated[tuple[Hours, ...], Field(min_length=1, max_length=MOST_TABLE_POINTS), _LIST],
    _BY_FORM,
]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Sourced(Record):
    source: str = ""
    marks: dict[str, Literal["derived", "unverified", "assumed"]] = {}

    @model_validator(mode="after")
    def _marks_name_fields(self) -> Self:
        if stray := set(self.marks) - set(type(self).model_fields):
            raise ValueError(f"marks names {sorted(stray)}, which is no field; correct it")
        return self
