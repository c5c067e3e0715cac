"""The Fires page's recommendation, and the two ways of ordering units: as advised, or by hand."""

from collections import Counter, defaultdict

import streamlit as st

from opsroom.dashboard.planners import dispatch
from opsroom.dashboard.planners import fires_words as words
from opsroom.dashboard.planners.fires import PLANNER, advised_by_dispatch
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import action, form
from opsroom.dashboard.ui.plans import open_with_answer
from opsroom.dashboard.ui.tables import downloads
from opsroom.dashboard.ui.view import View
from opsroom.data.fires.crews import Roster, assign, changes_for, order_split, roster
from opsroom.data.fires.work import attendance, open_fires
from opsroom.data.log.events import Draft
from opsroom.data.records.fires import FireLimits
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Vehicle
from opsroom.data.wording import counted, listed
from opsroom.errors import UserError
from opsroom.solver.base import InvalidPlan
from opsroom.solver.fires import Result, evaluate
from opsroom.solver.fires.baseline import held_split
from opsroom.solver.fires.production import Production

_MOST_EXPLAINED = 8
_FIRES_A_ROW = 4


def answer(view: View) -> None:
    advice = view.advice(PLANNER)
    remark = words.changes_in_words(advice.scenario, advice.plan, advice.previous) if advice.plan else ""
    if advice.plan and advice.plan.result.status == "infeasible":
        remark = f"No plan puts every fire out; this is what can be done. {remark}"
    open_with_answer(view, PLANNER, remark)
    text.note("This model counts money only. Units for life safety are taken off the top, under Settings.")


def advised_roster(view: View) -> Roster | None:
    """The crews behind the plan on screen, or None while it or Dispatch's may yet change."""
    advice, upstream = view.advice(PLANNER), view.advice(dispatch.PLANNER)
    if not advice.plan or not advice.fresh or upstream.state in ("solving", "outdated", "improving"):
        return None
    return roster(view.scenario, advice.plan.planned_at, advised_by_dispatch(upstream))


def recommended(view: View) -> None:
    """Each fire's units and the reason, then the call signs that must move."""
    advice = view.advice(PLANNER)
    if not (plan := advice.plan):
        return _as_ordered(view)
    scenario, production, fires = advice.scenario, Production(plan.problem), words.burning(plan)
    force = advised_roster(view)
    promised = Counter(force.promised.values() if force else ())
    for fire, outcome in fires[:_MOST_EXPLAINED]:
        said = words.units_in_words(scenario, plan, outcome)
        why = words.reason(scenario, plan, fire, outcome, production)
        if promised[fire.id]:
            why += f" It keeps the {counted(promised[fire.id], 'crew')} that Dispatch gives it."
        text.item(f"{scenario[Incident][fire.id].name}:", f"{said}\n", why)
    if len(fires) > _MOST_EXPLAINED:
        text.note(f"The downloads below have all {len(fires)} fires.")
    if force and force.fires:
        _orders(view, force, words.split_at(plan, words.step_at(plan, view.now)))
    if fires:
        downloads(view, PLANNER.brief(scenario, plan).table, "Firefighting plan")
    return None


def own_split(view: View) -> None:
    """Open to players from whom the advice is hidden: it then needs, and gives away, nothing of it."""
    scenario, plan = view.scenario, view.advice(PLANNER).plan
    fires = {fire.id for fire in open_fires(scenario)}
    elsewhere = {key: to for key, to in advised_by_dispatch(view.advice(dispatch.PLANNER)).items() if to not in fires}
    force = roster(scenario, view.now, elsewhere, keep_dispatched=False)
    if not force.fires:
        return text.note("No fire is burning.")
    present = Counter(crew.incident_id for crew in attendance(scenario).values())
    typed = st.session_state.get(view.key("typed-split"), present)
    text.words(f"The fires can have {counted(force.size, 'unit')}. The nearest are sent, and any left over released.")
    with form(view, "own-split", needs="read") as inputs:
        split = {}
        for n, (key, name) in enumerate(text.labels(force.fires).items()):
            if n % _FIRES_A_ROW == 0:
                row = st.columns(_FIRES_A_ROW, vertical_alignment="bottom")
            label, most = text.md(f"Units on {name}"), scenario[FireLimits].get(key, FireLimits()).max_units
            hint = None if most is None else f"It takes at most {most}."
            split[key] = row[n % _FIRES_A_ROW].number_input(
                label, 0, None, typed.get(key, 0), key=inputs.key(key), help=hint
            )

        def compare() -> None:
            _outcome(view, split)
            st.session_state[view.key("typed-split")] = split

        def order() -> Draft:
            _check_room(view, split)
            return order_split(scenario, force, split, view.access.now(), recommended=False)

        with st.container(horizontal=True):
            if plan:
                inputs.submit("Compare with the plan", compare, type="secondary")
            if view.can("command"):
                inputs.submit("Order this split", order)
    if plan and (result := typed_result(view)):
        lost, planned = (words.money(scenario, outcome.loss) for outcome in (result, plan.result))
        pins = " Unlike the plan, it is not held to the pins." if result.loss < plan.result.loss - 1 else ""
        text.words(f"Held until each fire is out, your split loses {lost}, against the plan's {planned}.{pins}")
    return None


def typed_result(view: View) -> Result | None:
    """The outcome of the split last compared in this tab, if it still fits the fires and the units."""
    try:
        return _outcome(view, st.session_state.get(view.key("typed-split"), {}))
    except UserError:
        return None


def _outcome(view: View, split: dict[str, int]) -> Result:
    if not (plan := view.advice(PLANNER).plan):
        raise UserError("There is no plan to compare it with.")
    if (total := sum(split.values())) > plan.problem.units:
        raise UserError(f"That is {counted(total, 'unit')}, and the plan has {plan.problem.units}.")
    _check_room(view, split)
    unpinned = tuple(fire.model_copy(update={"min_units": 0}) for fire in plan.problem.fires)
    problem = plan.problem.model_copy(update={"fires": unpinned})
    if not any(split.get(fire.id) for fire in problem.fought):
        raise UserError("Put at least one unit on a fire.")
    try:
        return evaluate(problem, held_split(problem, split))
    except InvalidPlan:
        raise UserError("That split does not fit the plan's fires and the crews that can reach them.") from None


def _check_room(view: View, split: dict[str, int]) -> None:
    for key, limits in view.scenario[FireLimits].items():
        if limits.max_units is not None and split.get(key, 0) > limits.max_units:
            raise UserError(f"{view.scenario[Incident][key].name} takes at most {counted(limits.max_units, 'unit')}.")


def _orders(view: View, force: Roster, split: dict[str, int]) -> None:
    scenario, present = view.scenario, attendance(view.scenario)
    chosen = assign(scenario, force, split)
    moves, ended = changes_for(scenario, force, chosen)
    trips: dict[tuple[str, str], list[str]] = defaultdict(list)
    for vehicle, target in moves:
        origin = f" from {scenario[Incident][present[vehicle.id].incident_id].name}" if vehicle.id in present else ""
        trips["Move" if origin else "Send", f"{origin} to {target.name}"].append(vehicle.name)
    for order in ended:
        origin = f" from {scenario[Incident][present[order.id].incident_id].name}"
        trips["Release", origin].append(scenario[Vehicle][order.id].name)
    with st.container(border=True):
        for (verb, route), names in trips.items():
            text.words(f"{verb} {counted(len(names), 'unit')}{route}: {listed(names, 30)}.")
        if short := [force.fires[key].name for key, keys in chosen.items() if len(keys) < split.get(key, 0)]:
            text.alert("danger", f"Too few of the crews can reach {listed(short)} for this plan to hold.")
        if not trips:
            return text.words("The orders match the plan.")
        action(
            view,
            "Order these moves",
            lambda: order_split(scenario, force, split, view.access.now(), recommended=True),
            type="primary",
            disabled=view.advice(PLANNER).state == "improving",
        )
    return None


def _as_ordered(view: View) -> None:
    scenario = view.scenario
    for fire in open_fires(scenario)[:_MOST_EXPLAINED]:
        names = [
            scenario[Vehicle][key].name for key, crew in attendance(scenario).items() if crew.incident_id == fire.id
        ]
        text.words(f"{fire.name}: {counted(len(names), 'unit')} ordered{': ' * bool(names)}{listed(names, 30)}.")
    if open_fires(scenario) and view.can("command"):
        text.note("Order units under Your own split.")
