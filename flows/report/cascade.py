"""Where each reservoir stands in the diagram, and the arrows between them."""

from collections import defaultdict
from typing import NamedTuple

from model.basin import RIVER, Basin
from model.network import next_reservoir, routes, upstream_first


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
    """Water runs down the rows. A reservoir stands over the one that it feeds, if there is room."""
    below = defaultdict(list)
    for link in sorted(links(basin), key=lambda link: link.kind != "turbine"):
        if link.kind != "pump":
            below[link.source].append(link.target)
    keys = basin.reservoir_keys
    height = {RIVER: 0}
    for key in (node for node in reversed(upstream_first(basin)) if node in keys):
        height[key] = 1 + max(height[target] for target in below[key])

    top, column = max(height.values()), {RIVER: 0}
    for level in range(1, top + 1):
        free = 0
        for key in sorted(
            (k for k in keys if height[k] == level), key=lambda k: column[below[k][0]]
        ):
            column[key] = max(free, column[below[key][0]])
            free = column[key] + 1
    return {key: Place(top - height[key], column[key]) for key in keys}
