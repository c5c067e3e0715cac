"""The Barents Sea case of F. B. Stien, Optimization models for Emergency Preparedness in the Arctic Region (2016).

The positions, units and six cases are the thesis's. It does not publish its grid, so figures are close, not equal.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.offshore import FlightRoute, OffshorePlace, OffshoreSettings, RescueUnitType

_LIMIT_MIN = 120
_BASES = {"H1": (70.701319, 23.768302), "H2": (70.854502, 29.090389)}
_INSTALLATIONS = {
    "P1": (72.494341, 20.347568),
    "P2": (73.491134, 24.232358),
    "P3": (73.059784, 32.65414),
    "P4": (74.5, 37.0),
}
HELICOPTER = RescueUnitType(
    id="barents-helicopter",
    name="Rescue helicopter",
    craft="helicopter",
    mobilise_min=15,
    speed_kt=140,
    max_persons=21,
    pickup_min=3,
)
VESSEL = RescueUnitType(
    id="barents-vessel", name="Rescue vessel", craft="vessel", mobilise_min=5, speed_kt=30, max_persons=24, pickup_min=5
)


@dataclass(frozen=True)
class Preset:
    title: str
    persons: int = 21
    vessels: int = 5
    helicopter_at_p2: bool = False
    not_flown: str = ""

    def places(self) -> list[OffshorePlace]:
        return [
            OffshorePlace(
                id=f"barents-{name}",
                name=name,
                lat=lat,
                lon=lon,
                role="base" if name in _BASES else "installation",
                flown=name != self.not_flown,
            )
            for name, (lat, lon) in (_BASES | _INSTALLATIONS).items()
        ]

    def fleet(self) -> list[RescueUnitType]:
        second = HELICOPTER.changed(id="barents-second", name="Offshore helicopter", place_ids=["barents-P2"])
        return [HELICOPTER, *([second] if self.helicopter_at_p2 else []), VESSEL.changed(count=self.vessels)]

    def settings(self, before: OffshoreSettings) -> OffshoreSettings:
        """The aim, grid and strictness stay as they were."""
        return before.changed(persons=self.persons, limit_min=_LIMIT_MIN, area=(), fixed_routes=False)


PRESETS = (
    Preset("1. Base case: one helicopter, five vessels"),
    Preset("2. A second helicopter, at P2", helicopter_at_p2=True),
    Preset("3. No route to P2; four vessels", vessels=4, not_flown="P2"),
    Preset("4. 20 persons", persons=20),
    Preset("5. 17 persons", persons=17),
    Preset("6. Flights from H1 only", not_flown="H2"),
)


def load_preset(scenario: Scenario, preset: Preset) -> Draft:
    """Replaces the scenario's offshore places, units and fixed routes."""
    old = [record for kind in (FlightRoute, RescueUnitType, OffshorePlace) for record in scenario[kind].values()]
    new = [*preset.places(), *preset.fleet(), preset.settings(scenario.one(OffshoreSettings))]
    return Draft("offshore.preset", f"Loaded Barents Sea case {preset.title}", new, old)


def current_preset(scenario: Scenario) -> Preset | None:
    """The case whose places, units and rule the scenario has, if any."""
    settings = scenario.one(OffshoreSettings)
    records = {*scenario[OffshorePlace].values(), *scenario[RescueUnitType].values()}
    for preset in PRESETS:
        same_rule = (settings.persons, settings.limit_min) == (preset.persons, _LIMIT_MIN)
        if same_rule and records == {*preset.places(), *preset.fleet()}:
            return preset
    return None


def drafts(scenario: Scenario) -> Iterator[Draft]:
    profile = scenario.profile.changed(timezone="Europe/Oslo", invented=False)
    yield Draft("profile.set", "Set the time zone to Europe/Oslo", [profile])
    yield load_preset(scenario, PRESETS[0])
