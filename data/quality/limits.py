"""What the checks are told about a station."""

import math
from dataclasses import dataclass

OK = "ok"
DAM3_PER_M3S_DAY = 86.4


@dataclass(frozen=True)
class StationLimits:
    """What is physically possible at a station. The defaults suit one that is not known."""

    volume_dam3: float = math.inf
    daily_change_dam3: float = math.inf
    # What turbines and pumps can move in a day. A larger change takes a flood.
    dry_change_dam3: float = math.inf
    machine_flow_m3s: float = 5_000.0
