"""Driving the example city's fires on a stopped clock."""

from datetime import UTC, datetime, timedelta

from opsroom.data.hazards.events import report_incident
from opsroom.data.log.events import Draft
from opsroom.data.records.incidents import Incident
from opsroom.data.records.profile import Clock

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
CRACKER = "cracker_fire"


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def set_clock(desk, minutes):
    desk.commit(Draft("clock.set", "Set the clock", [Clock(set_at=datetime.now(UTC), reads=at(minutes), speed=0)]))


def start_at_noon(desk):
    """The city, with its cracker fire just begun."""
    set_clock(desk, 0)
    change(desk, desk.scenario().profile, timezone="UTC")
    change(desk, desk.scenario()[Incident][CRACKER], started_at=NOON)
    return desk


def change(desk, record, **fields):
    return desk.commit(Draft("record.changed", "Changed a record", [record.changed(**fields)]))


def start_fire(desk, site, severity):
    desk.commit(report_incident(desk.scenario(), id=f"{site}_fire", site_id=site, severity=severity))
    return f"{site}_fire"
