"""Where each reservoir stands in the diagram, and the arrows between them."""

from collections import Counter, defaultdict
from typing import NamedTuple

from model.basin.network import next_reservoir, routes, upstream_first
from model.basin.schema import RIVER, Basin


class Link(NamedTuple):
    """`owners` are the plants or, for a spill, the reservoir whose water takes it."""

    kind: str
    source: str
    target: str
    owners: list[str]


class Place(NamedTuple):
    row: int
    column: int


def links(basin: Basin) -> list[Link]:
    """Between reservoirs, or to the river: water that passes virtual points is followed down."""
    owners = defaultdict(list)
    for route in routes(basin):
        if route.kind in ("turbine", "pump", "spill"):
            source, target = (next_reservoir(basin, end) for end in (route.source, route.target))
            owners[route.kind, source, target].append(route.owner)
    return [Link(*ends, own) for ends, own in owners.items()]


def lay_out(basin: Basin) -> dict[str, Place]:
    """Water runs down the rows, and the longest chain stands on the left.

    A reservoir stands over the one that it feeds, or in the next free column.
    """
    below = _targets_by_reservoir(basin)
    from_the_top = [node for node in upstream_first(basin) if node in below]
    chain_above: Counter[str] = Counter()
    for key in from_the_top:
        for target in below[key]:
            chain_above[target] = max(chain_above[target], 1 + chain_above[key])
    height = {RIVER: 0}
    for key in reversed(from_the_top):
        height[key] = 1 + max(height[target] for target in below[key])

    top, column = max(height.values()), {RIVER: 0}
    for level in range(1, top + 1):
        row, free = [key for key in basin.reservoir_keys if height[key] == level], 0
        for key in sorted(row, key=lambda key: (column[below[key][0]], -chain_above[key])):
            column[key] = max(free, column[below[key][0]])
            free = column[key] + 1
    return {key: Place(top - height[key], column[key]) for key in basin.reservoir_keys}


def _targets_by_reservoir(basin: Basin) -> dict[str, list[str]]:
    """Where each sends water down to, its plants' targets first."""
    below = defaultdict(list)
    for link in sorted(links(basin), key=lambda link: link.kind != "turbine"):
        if link.kind != "pump":
            below[link.source].append(link.target)
    return dict(below)
