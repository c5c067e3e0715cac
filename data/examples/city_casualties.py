"""The invented casualties of Port Calloway's opening fire, and the crews on duty."""

from collections.abc import Iterator
from typing import Any

from opsroom.data.examples.casualty_crews_full import crews
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty

_STABILISE = {"needs_treatment": True}
_TRAPPED = {"trapped": True, **_STABILISE}
_PEOPLE: list[dict[str, Any]] = [
    {"triage": "T1", **_TRAPPED, "needs_pre_rescue": True, "rescue_min": 12, "specialty": "burns"},
    {"triage": "T1", **_STABILISE, "specialty": "burns"},
    {"triage": "T1", **_STABILISE},
    {"triage": "T2", **_TRAPPED, "needs_pre_rescue": True},
    {"triage": "T2", **_TRAPPED, "rescue_min": 6},
    {"triage": "T2", **_STABILISE, "specialty": "burns"},
    {"triage": "T2"},
    {"triage": "T3", "trapped": True, "rescue_min": 5},
    *[{"triage": "T3"}] * 4,
]


def drafts(scenario: Scenario) -> Iterator[Draft]:
    yield crews({"ambulance": 5, "merit": 1, "hart": 1, "sar": 2})
    where = {"incident_id": "cracker_fire", "found_at": scenario.now()}
    people = [
        Casualty.model_validate({"id": f"c{n}", "name": f"C{n:03}"} | where | p) for n, p in enumerate(_PEOPLE, 1)
    ]
    yield Draft("casualty.found", f"{len(people)} casualties at the Ethylene Cracker, 4 of them trapped", people)
