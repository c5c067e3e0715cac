import pytest
from hypothesis import HealthCheck, settings

from opsroom.dashboard.planners import planners
from opsroom.dashboard.planning import service as planning
from opsroom.dashboard.web.access import Desk
from opsroom.dashboard.web.services import Room
from opsroom.data.defaults import new_scenario
from opsroom.data.examples import create_example
from opsroom.data.log.events import Author
from tests.browser.harness import Server

settings.register_profile("quick", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("quick")

AUTHOR = Author("Tester", "Watch officer")


@pytest.fixture
def room(tmp_path):
    Room.current = room = Room(tmp_path / "test.duckdb")
    yield room
    room.close()


@pytest.fixture
def example(room):
    """Makes the owner's desk on a new copy of a bundled example."""
    return lambda name: Desk(room, None, create_example(room.store, name, AUTHOR).id, AUTHOR)


@pytest.fixture
def city(example):
    return example("city")


@pytest.fixture
def empty(room):
    return Desk(room, None, room.store.create(new_scenario("Empty", timezone="UTC"), AUTHOR).id, AUTHOR)


@pytest.fixture
def serve(room):
    """Starts the app on the `room` fixture's database, which is closed first: set scenarios and links up before."""
    servers = []

    def start(*options):
        room.close()
        servers.append(Server(room.database.path, *options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()
        assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def quick_solves(monkeypatch):
    """For tests that need a plan from every planner, but not a good one."""
    for planner in planners():
        monkeypatch.setitem(vars(planner), "time_limit", lambda scenario: 0.15)
    monkeypatch.setattr(planning, "OVERRUN_GRACE_S", 120)
