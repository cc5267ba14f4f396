"""The kinds of field and entry that basin and instance files are made of."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Key = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=60)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Hours = Annotated[float, Field(ge=0, le=24 * 14)]
Monthly = Annotated[tuple[Amount, ...], Field(min_length=12, max_length=12)]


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
