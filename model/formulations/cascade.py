"""Which rows and columns are reservoirs and machines, for a search that can use the knowledge."""

from dataclasses import dataclass, field

from model.formulations.columns import Indices


@dataclass(frozen=True)
class Storage:
    """By period. Each row says: volume[t] - volume[t-1] + leaving - arriving = a known inflow."""

    volume: Indices
    balance_rows: Indices


@dataclass(frozen=True)
class UnitGroup:
    """By period. There is flow only while units run, and starts[t] >= units[t] - units[t-1]."""

    flow: Indices
    units: Indices
    starts: Indices


@dataclass(frozen=True)
class Total:
    """A column that is the sum of these units."""

    column: int
    units: Indices


@dataclass
class Cascade:
    periods_per_hour: int = 1
    storages: list[Storage] = field(default_factory=list)
    unit_groups: list[UnitGroup] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
