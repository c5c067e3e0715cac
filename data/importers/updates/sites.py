"""Sites, with their people and their stocks of chemicals."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from opsroom.data.importers.fields import Row
from opsroom.data.importers.interview import Interview, Question, quoted, some
from opsroom.data.importers.text import folded
from opsroom.data.importers.updates.update import MOST_ASKED, Update, matched, revised, skipping_if_invalid
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.sites import Chemical, Cluster, Site, Stock
from opsroom.data.wording import counted


def update_sites(rows: Sequence[Row], scenario: Scenario, interview: Interview) -> Update:
    update, chemicals = Update(), _chemicals(rows, scenario, interview)
    _confirm_omissions(rows, chemicals, interview)
    for row, before in matched(rows, scenario[Site].values(), interview):
        with skipping_if_invalid(row, interview):
            site = revised(Site, before, row, lhi=row["hazard_index"], clusters=_clusters(row, before, chemicals))
            stocks = (f"{scenario[Chemical][s.chemical_id].name} {s.tonnes:,.6g} t ({at})" for at, s in site.stocks)
            details = {"People": site.people, "Stocks": ", ".join(stocks), "Assessed index": site.lhi}
            update.add(scenario, site, row["row"], details)
    if bare := [site.name for site in update.put if isinstance(site, Site) and not site.stocks and site.lhi is None]:
        interview.warn(f"With no stocks and no assessed index, the hazard index is 0 at: {some(map(quoted, bare), 3)}.")
    return update


def _chemicals(rows: Sequence[Row], scenario: Scenario, interview: Interview) -> dict[str, str]:
    """The id of each chemical that the list names, where the scenario's table has it or the user says which it is."""
    table, found, asked = scenario[Chemical], {}, 0
    choices = {"": "None of these"} | {key: chemical.name for key, chemical in table.items()}
    for name in dict.fromkeys(stock["chemical"] for row in rows for stock in row["stocks"] or ()):
        key = next((key for key, chemical in table.items() if chemical.answers_to(name)), "")
        if not key:
            # "Ammonia" is likely to be the table's "Ammonia (anhydrous)", but the user should see that it was.
            key = next((key for key, each in table.items() if folded(each.name.partition("(")[0]) == folded(name)), "")
            if key or (asked := asked + 1) <= MOST_ASKED:
                key = interview.ask(Question(f"chemical:{name}", f"Chemical {quoted(name)}", choices, key))
        if key:
            found[name] = key
    return found


def _confirm_omissions(rows: Sequence[Row], chemicals: Mapping[str, str], interview: Interview) -> None:
    omitted = [
        f"{quoted(stock['chemical'])} at {row['name']} (no {'amount' if stock['chemical'] in chemicals else 'rating'})"
        for row in rows
        for stock in row["stocks"] or ()
        if stock["chemical"] not in chemicals or stock["tonnes"] is None
    ]
    if omitted:
        text = f"{counted(len(omitted), 'stock')} cannot be scored: {some(omitted, 4)}. Put that right, or"
        choices = {"omit": "Import without them, though the hazard index may be too low"}
        interview.ask(Question("unscored", text, choices, "omit", doubtful=True))


def _clusters(row: Row, before: Site | None, chemicals: Mapping[str, str]) -> tuple[Cluster, ...]:
    """A list of headcounts leaves the stocks as they were, and a list of stocks the headcounts."""
    earlier = before.clusters if before else ()
    people = row["people"] or {cluster.position: cluster.headcount for cluster in earlier}
    stocks: dict[Any, tuple[Stock, ...]] = {cluster.position: cluster.stocks for cluster in earlier}
    if row["stocks"] is not None:
        tonnes: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for stock in row["stocks"]:
            if stock["chemical"] in chemicals and stock["tonnes"]:
                tonnes[stock["cluster"]][chemicals[stock["chemical"]]] += stock["tonnes"]
        stocks = {
            position: tuple(Stock(chemical_id=key, tonnes=amount) for key, amount in held.items())
            for position, held in tonnes.items()
        }
    return tuple(
        Cluster(position=position, headcount=people.get(position, 0), stocks=stocks.get(position, ()))
        for position in dict.fromkeys([*people, *stocks])
    )
