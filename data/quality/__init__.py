"""Verdicts on readings: `ok`, or a short reason for doubt.

`quality_on_arrival` looks at a reading's own day and earlier ones; `quality` at later ones too.
Both depend on nothing but the readings and the limits, so the order of fetches cannot matter.
"""

from data.quality.limits import DAM3_PER_M3S_DAY, OK, StationLimits
from data.quality.rows import RowFaults, find_row_faults
from data.quality.station import assess

__all__ = ["DAM3_PER_M3S_DAY", "OK", "RowFaults", "StationLimits", "assess", "find_row_faults"]
