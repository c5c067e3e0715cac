"""Port Calloway's invented responders with mutual aid: the most crews that Wilson (2015) studied."""

from collections.abc import Iterator, Mapping

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import CREW_NAMES, Responder
from opsroom.solver.casualties.designs import CREWS
from opsroom.solver.casualties.problem import CREW_KINDS, CrewKind

_DEPOTS = ("central", "works", "harbour", "hilltop", "west_gate")


def drafts(scenario: Scenario) -> Iterator[Draft]:
    yield crews(dict(zip(CREW_KINDS, CREWS["high"], strict=True)))


def crews(counts: Mapping[CrewKind, int]) -> Draft:
    added = [
        Responder(
            id=f"{kind}_{n + 1}", name=f"{CREW_NAMES[kind]} {n + 1}", kind=kind, depot_id=_DEPOTS[n % len(_DEPOTS)]
        )
        for kind, count in counts.items()
        for n in range(count)
    ]
    return Draft("responder.added", f"Added {len(added)} responders", added)
