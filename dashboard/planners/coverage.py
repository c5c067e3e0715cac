"""Hazmat teams in the scenario. The model loads a compiler, so it is imported only when a plan is wanted."""

from typing import TYPE_CHECKING

from opsroom.dashboard.planning.advice import Alert, Brief, Figure, Inputs, Plan, Planner
from opsroom.data.geography.travel import road_delays
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.hazmat import HazmatSettings
from opsroom.data.wording import counted, listed
from opsroom.errors import NothingToPlan, UserError

if TYPE_CHECKING:
    from opsroom.data.hazmat.problem import Ground
    from opsroom.solver.coverage import Problem, Result

CoveragePlan = Plan["Problem", "Result"]


def percent(share: float) -> str:
    """100% only when nothing is left."""
    return "100%" if share > 1 - 1e-9 else f"{min(100 * share, 99.9):.1f}%"


def nodes_in(result: "Result") -> list[int]:
    return [int(site) for site in result.sites]


def build(inputs: Inputs) -> "Problem":
    from opsroom.data.hazmat.problem import ground

    try:
        return ground(inputs.scenario).problem
    except UserError as missing:
        raise NothingToPlan(str(missing)) from None


def brief(scenario: Scenario, plan: CoveragePlan) -> Brief:
    from opsroom.data.hazmat.cover import site_table
    from opsroom.data.hazmat.problem import ground

    here, sites = ground(scenario), nodes_in(plan.result)
    minutes, today = f"{here.settings.response_min:g} min", here.share(here.today)
    new, closing = set(sites) - set(here.today), set(here.today) - set(sites)
    reach = f"{percent(plan.result.share)} of {here.weights.name} within {minutes}"
    against = f", against {percent(today)} today" if here.today and (new or closing) else ""
    figures = [
        Figure("Proposal covers", percent(plan.result.share), f"with {counted(len(sites), 'team')}"),
        Figure(
            "Today covers",
            percent(today) if here.today else "–",
            f"with {counted(len(here.today), 'team')}" if here.today else "no team is marked",
        ),
        Figure("New sites", str(len(new)), f"{len(closing)} closing" if here.today else ""),
        Figure("No plan covers over", percent(plan.result.bound / plan.result.total_weight), "under these rules"),
    ]
    headline = f"{_order(here, sites)}: {reach}{against}."
    return Brief(headline, figures, _alerts(here, plan), site_table(here, sites))


def changes_in_words(here: "Ground", plan: CoveragePlan, previous: CoveragePlan | None) -> str:
    if previous is None or [link[:2] for link in previous.problem.links] != [link[:2] for link in plan.problem.links]:
        return ""
    now, before = set(nodes_in(plan.result)), set(nodes_in(previous.result))
    groups = {"adds": now - before, "drops": before - now}
    parts = [f"{verb} {listed([here.name(node) for node in sorted(ns)], 3)}" for verb, ns in groups.items() if ns]
    return f"Against the last plan it {'; '.join(parts)}." if parts else "Same sites as the last plan."


def _order(here: "Ground", sites: list[int]) -> str:
    new, closing = (
        [here.name(node) for node in some if node not in others]
        for some, others in ((sites, here.today), (here.today, sites))
    )
    if not sites:
        return "No allowed site adds any cover"
    if not new:
        return f"Close {listed(closing, 4)}" if closing else f"Keep today's {counted(len(sites), 'site')}"
    where = listed(new, 4) if len(listed(new, 4)) <= 80 else counted(len(new), "new site")
    if len(new) == len(closing):
        return f"Move {counted(len(new), 'team')} to {where}"
    teams = counted(len(new), "more team" if here.today and not closing else "team")
    return f"Base {teams} at {where}" + (f", and close {counted(len(closing), 'site')}" if closing else "")


def _alerts(here: "Ground", plan: CoveragePlan) -> list[Alert]:
    found = [Alert("warning", warning) for warning in here.warnings()]
    if changed := len(road_delays(here.scenario)):
        found.append(Alert("warning", f"This plan assumes that {counted(changed, 'road')} will stay closed or slow."))
    if (spare := plan.problem.teams - len(plan.result.sites)) and plan.result.status == "optimal":
        found.append(Alert("info", f"{spare} of the {plan.problem.teams} teams would add no cover under these rules."))
    return found


PLANNER: Planner["Problem", "Result"] = Planner(
    "coverage", "Hazmat teams", build, brief, lambda scenario: scenario.one(HazmatSettings).search_s, live=False
)
