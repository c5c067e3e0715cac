"""The events that close, slow and reopen roads."""

from collections.abc import Iterable, Sequence
from typing import Any

from opsroom.data.geography.travel import road_network
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.roads import RoadChange, Roads
from opsroom.data.wording import listed
from opsroom.errors import UserError


def change_roads(scenario: Scenario, roads: Iterable[int], delay: float | None = None) -> Draft:
    """Close stretches of road, or with a `delay` make them take that many times as long."""
    key, network, chosen = scenario.one(Roads).network, road_network(scenario), list(roads)
    if not key or not network or not chosen or not all(0 <= road < len(network.road_names) for road in chosen):
        raise UserError("Choose a road of this scenario's network.")
    fields: dict[str, Any] = {"network": key, "closed": delay is None, "delay": delay or 1}
    changes = [
        RoadChange(
            id=f"{key[:12]}:{road}", road=road, name=network.road_names[road][:200].strip() or "Unnamed road", **fields
        )
        for road in chosen
    ]
    names = listed(list(dict.fromkeys(change.name for change in changes)))
    if delay is None:
        return Draft("road.closed", f"Closed {names}", changes)
    return Draft("road.slowed", f"Slowed {names}: {delay:g} times as long", changes)


def reopen_roads(changes: Sequence[RoadChange]) -> Draft:
    return Draft("road.reopened", f"Reopened {listed(list(dict.fromkeys(c.name for c in changes)))}", delete=changes)
