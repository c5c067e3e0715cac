"""What a new scenario starts with."""

from typing import Any

import tzlocal

from opsroom.data.hazards.chemicals import bundled_chemicals
from opsroom.data.log.events import Draft
from opsroom.data.records.profile import Profile
from opsroom.data.records.resources import VehicleType

# Typical figures, which a service replaces with its own. Ambulances are responders, and need no type.
VEHICLE_TYPES = (
    VehicleType(id="pump", name="Pump", role="pump", capacity_l=1800, speed_factor=1.05, setup_min=2, crew=5),
    VehicleType(id="foam", name="Foam tender", role="foam", capacity_l=4000, speed_factor=1.2, setup_min=5, crew=3),
    VehicleType(id="tanker", name="Tanker", role="tanker", capacity_l=9000, speed_factor=1.5, setup_min=5, crew=2),
    VehicleType(id="aerial", name="Aerial", role="aerial", capacity_l=0, speed_factor=1.2, setup_min=5, crew=2),
    VehicleType(id="rescue", name="Rescue unit", role="rescue", capacity_l=0, setup_min=2, crew=4, firefighting=False),
    VehicleType(id="hazmat", name="Hazmat unit", role="hazmat", capacity_l=0, setup_min=10, crew=4, firefighting=False),
    VehicleType(
        id="command", name="Command vehicle", role="command", capacity_l=0, crew=2, command=True, firefighting=False
    ),
)


def local_zone() -> str:
    try:
        return Profile(timezone=tzlocal.get_localzone_name() or "UTC").timezone
    except (LookupError, OSError, ValueError):
        return "UTC"


def new_scenario(name: str, **profile_fields: Any) -> Draft:
    profile = Profile(name=name, **{"timezone": local_zone(), **profile_fields})
    return Draft("scenario.created", f"Created {profile.name}", [profile, *VEHICLE_TYPES, *bundled_chemicals()])
