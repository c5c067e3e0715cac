"""Driving the app without a browser."""

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from opsroom.dashboard.planners import response
from opsroom.dashboard.ui.navigation import script
from opsroom.dashboard.web.server import prepare_entry_script
from opsroom.data.response.actions import actions_of, order_actions


def settled(access, planner):
    """The planner's advice once it has finished with the scenario as it is."""
    return access.advice(access.scenario(), planner, wait_s=120)


def open_page(access, name):
    app = AppTest.from_file(str(prepare_entry_script()), default_timeout=120)
    # Left to itself, each AppTest reads every installed package's metadata in search of components. We use none.
    app._bidi_component_manager = BidiComponentManager()
    app.query_params.update({"token": access.token} if access.token else {"scenario": access.scenario_id})
    app.run()
    return app if name == "situation" else app.switch_page(str(script(name))).run()


def page_html(app):
    return "\n".join(element.proto.body for element in app.get("html"))


def advised_actions(access):
    """What the response plan wants ordered, once it has settled."""
    advice = settled(access, response.PLANNER)
    assert advice.state == "current", advice.message
    actions = actions_of(advice.scenario, advice.plan.problem, advice.plan.result, advice.plan.planned_at)
    return [action for action in actions if action.move != "stay"]


def order_the_plan(access):
    return access.commit(order_actions(access.scenario(), advised_actions(access), access.now()))
