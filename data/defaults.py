"""What a new scenario starts with."""

import csv
from importlib.resources import files
from typing import Any

import tzlocal

from opsroom.data.log.events import Draft
from opsroom.data.records.profile import Profile
from opsroom.data.records.resources import VehicleType
from opsroom.data.records.sites import Chemical

# The four sizes, speeds and setup times of Rebeeh (2018), under field names.
VEHICLE_TYPES = (
    VehicleType(id="command", name="Command vehicle", capacity_l=400, setup_min=5, command=True, firefighting=False),
    VehicleType(id="pump", name="Pump", capacity_l=1000, speed_factor=1.05, setup_min=10),
    VehicleType(id="foam", name="Foam tender", capacity_l=4000, speed_factor=1.2, setup_min=15),
    VehicleType(id="tanker", name="Tanker", capacity_l=6000, speed_factor=1.5, setup_min=20),
)


def chemicals() -> list[Chemical]:
    lines = files("opsroom.data.hazards").joinpath("chemicals.csv").read_text(encoding="utf-8").splitlines()
    return [Chemical.model_validate(row) for row in csv.DictReader(lines)]


def local_zone() -> str:
    try:
        return Profile(timezone=tzlocal.get_localzone_name() or "UTC").timezone
    except (LookupError, OSError, ValueError):
        return "UTC"


def new_scenario(name: str, **profile_fields: Any) -> Draft:
    profile = Profile(name=name, **{"timezone": local_zone(), **profile_fields})
    return Draft("scenario.created", f"Created {profile.name}", [profile, *VEHICLE_TYPES, *chemicals()])
