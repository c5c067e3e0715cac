import pytest

from opsroom.dashboard.planners.casualties import PLANNER
from opsroom.dashboard.views.simulation import _in_words
from opsroom.data.casualties.problem import issue, next_steps
from opsroom.data.casualties.progress import Progress
from opsroom.data.casualties.replay import problem_from_the_start
from opsroom.data.records.casualties import CasualtyTask
from opsroom.solver.simulation.run import require_playable
from tests.driving import open_page, page_html, settled


def test_a_study_starts_from_before_any_task_was_issued(city, quick_solves):
    before = problem_from_the_start(city.scenario())
    tasks = settled(city, PLANNER).plan.result.tasks
    steps = next_steps(Progress(city.scenario(), city.now()), tasks, hold=False)
    city.commit(issue(city.scenario(), list(steps.values()), city.now()))
    assert city.scenario()[CasualtyTask]
    after = problem_from_the_start(city.scenario())
    require_playable(after)
    assert after.casualties == before.casualties


def test_a_change_is_claimed_only_if_its_interval_leaves_out_zero():
    change = {"deaths": -0.2, "deaths_ci": [-0.5, 0.1], "suffering": -0.31, "suffering_ci": [-0.4, -0.2]}
    assert "gives no clear change in deaths and 31% less suffering" in _in_words(change, 10)


@pytest.mark.slow
def test_a_study_is_run_from_the_page(city, quick_solves):
    app = open_page(city, "exercise")

    def run():
        app.session_state[f"{city.scenario_id}-simulation"] = True
        return page_html(app.run())

    run()
    next(button for button in app.button if button.label == "Run the study").click()
    assert any("runs, planning as news comes" in run() for _ in range(500))
    assert app.dataframe[-1].value["Mean"].notna().sum() == 6
