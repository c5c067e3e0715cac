import pytest

from opsroom.solver import response


def cover_by(plan, *units):
    """Which pump stands by where. Each of two stations reaches half of the town."""
    problem = {
        "units": [{"role": "pump", "home": "north", **unit} for unit in units],
        "cover": {"share_wanted": 1, "areas": [{"share": 0.5, "stations": [name]} for name in ("north", "south")]},
        "travel_min": {"north": {"north": 0, "south": 6}, "fire": {"north": 5, "south": 2}},
    }
    return {job.target: job.unit for job in plan(response.Problem.model_validate(problem)).jobs}


@pytest.mark.parametrize("plan", [response.baseline, response.solve])
def test_a_pump_just_moved_up_is_not_swapped_for_its_twin(plan):
    moved = {"id": "moved", "origin": "north", "duty": {"target": "south", "post": "cover", "arrives_min": 6}}
    assert cover_by(plan, moved, {"id": "twin", "origin": "north"}) == {"south": "moved", "north": "twin"}


@pytest.mark.parametrize("plan", [response.baseline, response.solve])
def test_a_full_pump_gives_cover_before_a_nearer_one_that_must_refill(plan):
    empty = {"id": "empty", "origin": "fire", "home_min": 15, "refill_min": 10}
    full = [{"id": name, "origin": "north"} for name in ("first", "second")]
    assert set(cover_by(plan, empty, *full).values()) == {"first", "second"}
