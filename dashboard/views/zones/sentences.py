"""Each release's sentence, for pages that open with something else."""

from datetime import datetime

from opsroom.dashboard.ui import text
from opsroom.data.hazards.danger import releases
from opsroom.data.hazards.zone_words import headline
from opsroom.data.log.scenario import Scenario
from opsroom.data.wording import counted

_MOST_SHOWN = 2


def zone_sentences(scenario: Scenario, at: datetime) -> None:
    """Those with the longest zones come first."""
    found = sorted(
        releases(scenario, at), key=lambda each: -max((z.distance_m for z in each.zones.values()), default=0)
    )
    for release in found[:_MOST_SHOWN]:
        text.item(f"{release.incident.name}.", headline(scenario, release, at))
    if rest := found[_MOST_SHOWN:]:
        text.note(f"Conditions has the zones of {counted(len(rest), 'more incident')}.")
