"""Site lists with a row for each chemical or cluster."""

from collections import defaultdict

from opsroom.data.importers.fields import Choice, Row
from opsroom.data.importers.interview import Interview, quoted, some
from opsroom.data.importers.table import Table
from opsroom.data.importers.text import vocabulary
from opsroom.data.wording import counted

CLUSTERS = Choice(
    vocabulary(
        C="centre center central middle",
        N="north",
        NE="north_east",
        E="east",
        SE="south_east",
        S="south",
        SW="south_west",
        W="west",
        NW="north_west",
    ),
    "is neither C nor a compass point",
)
_SAME_SITE_DEGREES = 0.02


def carry_sites_down(rows: list[Row], interview: Interview) -> None:
    """A site's name and position are often given only on its first row, or in merged cells."""
    placed = {row["name"]: row for row in reversed(rows) if row["name"] and row["lat"] is not None}
    above: Row | None = None
    carried = []
    for row in rows:
        if row["lat"] is None and (row["chemical"] or row["cluster"]):
            site = placed.get(row["name"]) if row["name"] else above
            if site and site["lat"] is not None:
                carried += [] if row["name"] else [row["row"]]
                row.update(name=site["name"], lat=site["lat"], lon=site["lon"])
        above = row
    if carried:
        interview.note(f"Taken to belong to the site above: {counted(len(carried), 'row')} ({some(carried)}).")


def gather_stocks(rows: list[Row], table: Table, columns: dict[str, str], interview: Interview) -> list[Row]:
    """One record for each site, with its `stocks` and its `people` by cluster."""
    detailed = bool(columns.keys() & {"chemical", "cluster"})
    groups: list[list[Row]] = []
    by_name: dict[str, list[list[Row]]] = defaultdict(list)
    for row in rows:
        namesakes = by_name[row["name"].casefold()]
        group = next((each for each in namesakes[-20:] if detailed and _together(each[0], row)), None)
        if group is None:
            groups.append(group := [])
            namesakes.append(group)
        group.append(row)
    return [_site(group, "chemical" in columns, interview) for group in groups]


def _together(one: Row, other: Row) -> bool:
    return all(abs(one[axis] - other[axis]) < _SAME_SITE_DEGREES for axis in ("lat", "lon"))


def _site(rows: list[Row], lists_stocks: bool, interview: Interview) -> Row:
    counts = defaultdict(list)
    for row in rows:
        if row["headcount"] is not None:
            counts[row["cluster"] or "C"].append(row["headcount"])
    if any(len(each) > 1 for each in counts.values()):
        interview.note("Where several rows give the headcount of one cluster, the largest was taken, not their sum.")
    people = {cluster: max(each) for cluster, each in counts.items()}
    stocks = [
        {"chemical": row["chemical"], "tonnes": row["tonnes"], "cluster": row["cluster"] or "C"}
        for row in rows
        if row["chemical"]
    ]
    if any(row["tonnes"] and not row["chemical"] for row in rows) and lists_stocks:
        interview.note(f"A stock at {quoted(rows[0]['name'])} names no chemical, and was left out.")
    return {key: rows[0][key] for key in ("name", "lat", "lon", "row")} | {
        "headcount": sum(people.values()) if people else None,
        "people": people,
        "hazard_index": max((row["hazard_index"] for row in rows if row["hazard_index"] is not None), default=None),
        "stocks": stocks if lists_stocks else None,
    }
