"""The paper's published figures, and the checks on a schedule."""

import math

import pytest

from opsroom.errors import UserError
from opsroom.solver.base import InvalidPlan
from opsroom.solver.fires import baseline, evaluate
from opsroom.solver.fires.agent import learned_schedule
from opsroom.solver.fires.baseline import fixed_split
from opsroom.solver.fires.study import alternatives
from tests.solver.fires.cases import CRACKER, METHANOL, generated, two_fires

# Minutes and damage mode for 4, 8, 12, 16 and 20 units. The paper prints 112.5 as 1:50, and 56.25 as 1:00.
MATRIX = {
    "catastrophic": [(1800, 5), (900, 5), (600, 4), (450, 3), (360, 2)],
    "critical": [(900, 5), (450, 4), (300, 3), (225, 2), (180, 1)],
    "marginal": [(450, 4), (225, 3), (150, 2), (112.5, 1), (90, 1)],
    "negligible": [(225, 3), (112.5, 2), (75, 1), (56.25, 1), (45, 1)],
}


@pytest.mark.parametrize("severity", MATRIX)
def test_the_papers_matrix_of_duration_and_damage(severity):
    fires = [CRACKER | {"severity": severity}]
    outcomes = [baseline(two_fires(units=units, fires=fires)).fires[0] for units in (4, 8, 12, 16, 20)]
    assert [(round(fire.out_min, 6), fire.mode) for fire in outcomes] == MATRIX[severity]


@pytest.mark.parametrize(
    ("rule", "hours", "loss_millions"),
    [
        (lambda problem: fixed_split(problem, 70), [10, 9], 15038),
        (lambda problem: fixed_split(problem, 60), [8, 10], 4875),
        (lambda problem: fixed_split(problem, 50), [6, 9], 4875),
        (lambda problem: {"F1": [16, 16, 16, 12], "F2": [4, 4, 4, 8, 20, 20, 20, 20, 20]}, [4, 9], 1949),
    ],
)
def test_the_papers_hours_under_its_four_rules(rule, hours, loss_millions):
    result = evaluate(two_fires(), rule(two_fires()))
    assert [math.ceil(fire.out_min / 60) for fire in result.fires] == hours
    assert round(result.loss / 1e6) == loss_millions


def test_largest_first_passes_on_what_the_largest_cannot_take():
    result = baseline(two_fires(fires=[CRACKER, METHANOL | {"max_units": 15}]))
    assert result.units == {"F1": [5] * 8 + [20], "F2": [15] * 8}


def test_no_action_loses_a_year_of_everything_that_depends_on_the_burning_plants():
    result = alternatives(two_fires())["No action"]
    assert result.loss == pytest.approx(365 * result.normal_daily_revenue)
    assert [(fire.out_min, fire.mode) for fire in result.fires] == [(None, 5), (None, 5)]


def test_a_plant_takes_the_worst_mode_of_its_fires():
    problem = two_fires(fires=[CRACKER, METHANOL | {"plant": "cracker"}])
    result = evaluate(problem, {"F1": [20] * 3, "F2": [0] * 3 + [20] * 6})
    assert [fire.mode for fire in result.fires] == [1, 4]
    assert {plant.id: plant.mode for plant in result.plants if plant.mode} == {"cracker": 4}


def test_only_units_taken_off_a_burning_fire_are_moves():
    problem = two_fires(move_cost=1000, fires=[CRACKER, METHANOL | {"units_now": 12}])
    result = evaluate(problem, {"F1": [16, 16, 16, 12, 0], "F2": [4, 4, 4, 8] + [20] * 5})
    assert (result.moves, result.objective) == (8 + 4, result.loss + 12_000)


@pytest.mark.parametrize(
    ("units", "complaint"),
    [
        ({"F1": [14] * 9, "F2": [7] * 30}, "step 0 uses 21"),
        ({"F1": [15] * 9, "F2": [5] * 30}, "at most 14"),
        ({"F1": [14] * 9, "F2": [6] * 19}, "F2 is never put out"),
        ({"F1": [14] * 9, "F2": [6, 1] + [6] * 30}, "at least 2"),
        ({"F1": [7.5] * 9, "F2": [6] * 30}, "whole number"),
        ({"F9": [1]}, "F9 is not a fire"),
    ],
)
def test_a_schedule_that_breaks_a_rule_is_refused(units, complaint):
    with pytest.raises(InvalidPlan, match=complaint):
        evaluate(two_fires(fires=[CRACKER | {"max_units": 14}, METHANOL | {"min_units": 2}]), units)


def test_the_agent_learns_to_beat_the_fixed_splits_and_repeats_with_its_seed():
    problem = two_fires()
    schedule = learned_schedule(problem, seed=1)
    assert schedule == learned_schedule(problem, seed=1)
    assert all(units % 4 == 0 for units in schedule["F1"] + schedule["F2"])
    untrained = learned_schedule(problem, seed=1, episodes=0)
    assert evaluate(problem, schedule).loss < 4874e6 < evaluate(problem, untrained).loss


def test_the_agent_refuses_more_than_three_fires():
    with pytest.raises(UserError, match="at most 3"):
        learned_schedule(generated(8, 4, 20, seed=0))
