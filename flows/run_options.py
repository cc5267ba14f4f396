"""The options of whatever solves, and the run id that follows from them."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Literal, get_args, get_type_hints

from model.errors import InputError

Model = Literal["physical", "thesis"]
Method = Literal["milp", "partial-rf", "full-rf"]
Build = Literal["tight", "literal"]
RegimeChoice = Literal["auto", "normal", "drought", "flood"]
WaterValue = Literal["oc", "seasonal", "learned"]
Mode = Literal["hindcast", "forecast"]

_RANGES = {
    "days": (1, 14),
    "step": (1, math.inf),
    "overlap": (0, math.inf),
    "scenarios": (1, 50),
    "gap": (0, 1),
    "time_limit_s": (0.001, 1e7),
    "oc_eur_mwh": (0, 1e5),
    "max_stale_days": (0, 60),
}
# These say where inputs come from, or whether to solve at all; they do not name the run.
_NOT_IN_ID = ("offline", "force", "max_stale_days")


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    days: int = 4
    minutes: int = 60
    model: Model = "physical"
    method: Method = "milp"
    build: Build = "tight"
    step: int = 12
    overlap: int = 8
    regime: RegimeChoice = "auto"
    oc_eur_mwh: float | None = None
    water_value: WaterValue = "oc"
    mode: Mode = "hindcast"
    scenarios: int = 1
    solver: str = "highs"
    gap: float = 1e-4
    time_limit_s: float = 60.0
    basin: str | None = None
    forecast_file: Path | None = None
    carry_over: bool = False
    max_stale_days: int = 7
    offline: bool = False
    force: bool = False

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                raise InputError(f"`{name}` is {value}. Give {least:g} to {most:g}.")
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                listed = ", ".join(map(str, choices))
                raise InputError(f"`{name}` is {getattr(self, name)}. Give one of {listed}.")
        if self.model == "thesis" and (self.water_value != "oc" or self.scenarios > 1):
            raise InputError("Water value curves and scenarios need `model=physical`.")
        if self.model == "physical" and self.build == "literal":
            raise InputError("`build=literal` needs `model=thesis`.")
        if self.water_value != "oc" and self.oc_eur_mwh is not None:
            raise InputError("Water value curves use no OC. Drop `oc_eur_mwh` or `water_value`.")
        if self.forecast_file and self.mode != "forecast":
            raise InputError("`forecast_file` needs `mode=forecast`.")

    @property
    def basin_name_or_file(self) -> str:
        return self.basin or ("cavado-thesis" if self.model == "thesis" else "cavado")

    def as_json(self) -> str:
        named = {name: value for name, value in asdict(self).items() if name not in _NOT_IN_ID}
        return json.dumps(named, default=str, sort_keys=True)

    def digest(self, *extra: str) -> str:
        """Of the options that differ from the defaults, so that a new option changes no id."""
        defaults = asdict(RunOptions())
        ignored = _NOT_IN_ID + (("step", "overlap") if self.method == "milp" else ())
        chosen = {
            name: float(value) if isinstance(value, int | float) else str(value)
            for name, value in asdict(self).items()
            if name not in ignored and value != defaults[name]
        }
        if self.basin == RunOptions(model=self.model).basin_name_or_file:
            del chosen["basin"]
        elif self.basin and Path(self.basin).exists():
            chosen["basin"] = str(Path(self.basin).resolve())
        text = json.dumps([chosen, extra], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:8]

    def run_id(self, start_day: date, label: str | None = None, mode: str | None = None) -> str:
        words = (
            start_day,
            mode or self.mode,
            self.model,
            self.water_value,
            self.digest(label or ""),
        )
        return "_".join(map(str, words))


_CHOICES = {"minutes": (60, 15)} | {
    name: get_args(hint)
    for name, hint in get_type_hints(RunOptions).items()
    if hint in (Model, Method, Build, RegimeChoice, WaterValue, Mode)
}
