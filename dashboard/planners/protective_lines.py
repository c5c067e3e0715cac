"""Shelter and evacuation as lines of the one list of actions."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

from opsroom.dashboard.planners.action_list import ActionLine
from opsroom.data.hazards.people import PlaceAtRisk, headcount, places_at_risk
from opsroom.data.hazards.protection import instruction, order_protection, safe_places
from opsroom.data.hazards.zone_words import arrival
from opsroom.data.log.scenario import Scenario
from opsroom.data.wording import capitalised, counted, listed

_MOST_APART = 2


def waiting_places(scenario: Scenario, now: datetime) -> list[PlaceAtRisk]:
    """Those that need an order: the ones to evacuate first, and then the most people first."""
    waiting = [risk for risk in places_at_risk(scenario, now) if risk.needs_order]
    return sorted(waiting, key=lambda risk: (risk.action != "evacuate", -(risk.people or 0)))


def protective_lines(scenario: Scenario, now: datetime) -> Iterator[ActionLine]:
    """A line for each place, or one for them all where many are to do the same. They take no unit, so come first."""
    waiting = waiting_places(scenario, now)
    for rank, action in enumerate(("evacuate", "shelter")):
        risks = [risk for risk in waiting if risk.action == action]
        if len(risks) <= _MOST_APART:
            yield from (line_for(scenario, risk, (-1, rank, number)) for number, risk in enumerate(risks))
            continue
        people = headcount(scenario, [risk.place for risk in risks])
        yield ActionLine(
            text=f"{action.title()} {people} at {counted(len(risks), 'place')}",
            why=f"{listed([risk.place.name for risk in risks], 5)}. Conditions has the details of each.",
            urgency=(-1, rank, 0),
            order=partial(order_protection, scenario, risks, action=risks[0].action),
            key=" ".join(f"{action}:{risk.place.id}" for risk in risks),
        )


def line_for(scenario: Scenario, risk: PlaceAtRisk, urgency: tuple[int, int, float] = (-1, 0, 0)) -> ActionLine:
    """One place's line. An evacuation says how many go, where to, and by which roads."""
    action, reason = risk.advice
    to = next(iter(safe_places(scenario, risk.place, risk.now)), None) if action == "evacuate" else None
    when = arrival(risk).replace("already reached", "already")
    return ActionLine(
        text=instruction(scenario, risk.place, action, to),
        why=f"{capitalised(reason)}." + (f" Gas can be there {when}." if when else ""),
        urgency=urgency,
        order=partial(order_protection, scenario, [risk], action=action, to=to),
        key=f"{action}:{risk.place.id}:{to.id if to else ''}",
    )
