"""The flow at each kind of virtual point. Before t = 0 a point's flow is its F0."""

from model.basin.schema import Point
from model.formulations.thesis.literal.variables import Variables
from model.formulations.thesis.parameters import Link


def start_flow(model: Variables, point: Point) -> None:
    """3.28: f = F0 + RP."""
    _flow(model, "start_flow", point, [])


def downstream_flow(model: Variables, point: Point) -> None:
    """3.29, 3.30: f = qS / ST + RP, plus EP x qP / ST below a continuous dam."""
    _flow(model, "downstream_flow", point, model.parameters.links_into(point.key))


def upstream_flow(model: Variables, point: Point) -> None:
    """3.32, 3.33: f = the delayed flows before it + RP, plus EB x delayed m / ST at a pump."""
    pumped = [link for link in model.parameters.links_into(point.to) if link.route.kind == "pump"]
    _flow(model, "upstream_flow", point, model.parameters.links_into(point.key) + pumped)


def confluence_flow(model: Variables, point: Point) -> None:
    """3.33: f = the delayed flows before it + RP."""
    _flow(model, "confluence_flow", point, model.parameters.links_into(point.key))


def exit_flow(model: Variables, point: Point) -> None:
    """3.34: f = the delayed flows before it - OF + RP, with OF in m³/s."""
    _flow(model, "exit_flow", point, model.parameters.links_into(point.key))


def turbine_return_flow(model: Variables, point: Point) -> None:
    """3.35: f = the delayed flows before it + RP + EP x delayed qP / ST."""
    _flow(model, "turbine_return_flow", point, model.parameters.links_into(point.key))


FAMILY_BY_KIND = {
    "start": start_flow,
    "downstream": downstream_flow,
    "upstream": upstream_flow,
    "confluence": confluence_flow,
    "exit": exit_flow,
    "turbine_return": turbine_return_flow,
}


def _flow(model: Variables, family: str, point: Point, links: list[Link]) -> None:
    local_m3s = model.parameters.local_m3s(point)
    feeds = [(link, *model.sent_by(link)) for link in links]
    for t, flow in enumerate(model.flow_m3s[point.key]):
        terms, known_m3s = [(flow, 1.0)], local_m3s[t]
        for link, sent, factor in feeds:
            if t < link.delay:
                known_m3s += link.history_m3s[t]
            else:
                terms.append((sent[t - link.delay], -factor))
        model.problem.require(f"{family}.{point.key}_{t}", terms, "==", known_m3s)
