"""The SNIRH parameters that cavado reads."""

import re
from dataclasses import dataclass
from datetime import time

from connectors.errors import FileFormatError
from connectors.text import fold, quote


@dataclass(frozen=True)
class Parameter:
    """A series as SNIRH numbers and labels it. `usual_clock` is None for an hourly one.

    `sampled` marks an hourly series of which only the reading at `usual_clock` is kept.
    """

    variable: str
    snirh_id: str
    label: str
    unit: str
    usual_clock: time | None
    sampled: bool = False


RESERVOIR_PARAMETERS = (
    Parameter("volume", "354895398", "Volume armazenado na última hora", "dam3", time(23)),
    Parameter("level", "354895424", "Cota da albufeira na última hora", "m", time(23)),
    Parameter("inflow", "2279", "Caudal afluente médio diário", "m3/s", time(0)),
    Parameter("outflow", "212296818", "Caudal efluente médio diário", "m3/s", time(0)),
    Parameter("turbined", "2282", "Caudal turbinado médio diário", "m3/s", time(0)),
    Parameter("spilled", "2284", "Caudal descarregado médio diário", "m3/s", time(0)),
    Parameter("pumped", "827282598", "Caudal bombeado médio diário", "m3/s", time(0)),
)
RAIN_PARAMETERS = (
    Parameter("rain", "413026594", "Precipitação diária", "mm", time(9)),
    Parameter("rain_hourly", "100744007", "Precipitação horária", "mm", None),
)
# Never fetched, but people export them in place of the daily ones.
_SAMPLED_PARAMETERS = (
    Parameter("volume", "1629599798", "Volume armazenado", "dam3", time(23), sampled=True),
    Parameter("level", "1629599726", "Cota da albufeira", "m", time(23), sampled=True),
)


def _label_pattern(label: str) -> re.Pattern[str]:
    # Accented letters are wildcards: they come out differently in every code page.
    letters = "".join(c if c.isascii() else ".{0,4}" for c in label.lower())
    return re.compile(rf"{letters} ?(?:\((?P<unit>[^()]*)\))?")


_PATTERNS = [
    (_label_pattern(p.label), p)
    for p in RESERVOIR_PARAMETERS + RAIN_PARAMETERS + _SAMPLED_PARAMETERS
]


def has_label(text: str) -> bool:
    """Whether the label of any parameter occurs in the text."""
    folded = fold(text)
    return any(pattern.search(folded) for pattern, _ in _PATTERNS)


def find_parameter(header: str) -> Parameter | None:
    """The parameter that a column's header names, or None if cavado has no use for it."""
    for pattern, parameter in _PATTERNS:
        if match := pattern.fullmatch(fold(header)):
            if match["unit"] != parameter.unit:
                raise FileFormatError(f"the column {quote(header)} should be in ({parameter.unit})")
            return parameter
    return None
