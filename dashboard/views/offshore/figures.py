"""Offshore cover in charts: capacity along each route, one rescue minute by minute, and a plan in miniature."""

import altair as alt
import numpy as np
import pandas as pd

from opsroom.dashboard import colours
from opsroom.dashboard.planners.offshore import Cover
from opsroom.dashboard.ui import charts
from opsroom.dashboard.views.offshore.sea_map import COVERED, CRAFT_COLOURS, GAP, PLACE, ROUTE
from opsroom.solver.offshore.rescue import Arrival, track
from opsroom.solver.offshore.rescue import cover as cover_at

Layers = alt.LayerChart | alt.FacetChart

_STAGES = {"Mobilising": colours.BASELINE, "On the way": ROUTE, "Pick-up in time": COVERED, "Pick-up too late": GAP}


def route_profile(cover: Cover, installation: str) -> pd.DataFrame:
    """A row for each km of the route. Over land, the figures are missing."""
    route = track(cover.problem, cover.routes[installation])
    persons, first = cover_at(cover.problem, list(cover.units.values()), route.places)
    profile = pd.DataFrame({"km": route.km.round(1), "persons": persons, "first": first, "node": route.is_node})
    profile.loc[cover.problem.ashore(route.places), ["persons", "first"]] = np.nan
    return profile


def capacity_chart(profile: pd.DataFrame, needed: int, least: int, most: int) -> Layers:
    """The persons rescued along one route, against the number `needed`. The axis runs from `least` to `most`."""
    # Steps need only the samples where the figure changes.
    changes = profile["persons"].diff().ne(0)
    rows = profile[changes | changes.shift(-1, fill_value=True) | profile["node"]].assign(needed=needed)
    rows["short"] = rows["persons"].clip(upper=needed)
    x = alt.X("km:Q", title="km from the base", axis=alt.Axis(tickCount=8), scale=alt.Scale(nice=False))
    scale = alt.Scale(domain=[max(least - 2, 0), most + 1], nice=False, zero=False)
    y = alt.Y("persons:Q", title="Persons rescued", axis=alt.Axis(tickMinStep=1), scale=scale)
    tips = [
        alt.Tooltip("km:Q"),
        alt.Tooltip("persons:Q", title="Persons"),
        alt.Tooltip("first:Q", title="First unit (min)", format=".0f"),
    ]
    chart = alt.Chart()
    return alt.layer(
        chart.mark_area(interpolate="step-after", color=GAP, opacity=0.6).encode(x=x, y="short:Q", y2="needed:Q"),
        chart.mark_line(color=GAP, strokeDash=[5, 4], strokeWidth=1.5).encode(x=x, y="needed:Q"),
        chart.mark_line(interpolate="step-after", color=ROUTE).encode(x=x, y=y, tooltip=tips),
        chart.mark_circle(color=ROUTE, size=45, opacity=1)
        .encode(x=x, y=y, tooltip=tips)
        .transform_filter("datum.node"),
        data=rows,
    ).properties(height=240)


def pickup_gantt(cover: Cover, arrivals: dict[str, Arrival]) -> Layers:
    """A lane for each unit, and a bar for each person lifted."""
    limit, rows = cover.problem.limit_min, []
    order = sorted((end, name) for name, arrival in arrivals.items() for end in arrival.pickups_min)
    for name, arrival in arrivals.items():
        rows.append((name, 0.0, arrival.leaves_min, "Mobilising", f"Leaves after {arrival.leaves_min:g} min"))
        way = f"{arrival.km:.0f} km; there after {arrival.arrives_min:.0f} min"
        rows.append((name, arrival.leaves_min, arrival.arrives_min, "On the way", way))
        for start, end in zip([arrival.arrives_min, *arrival.pickups_min], arrival.pickups_min, strict=False):
            stage = "Pick-up in time" if end <= limit + 1e-6 else "Pick-up too late"
            rows.append((name, start, end, stage, f"Person {order.index((end, name)) + 1} out after {end:.0f} min"))
    bars = pd.DataFrame(rows, columns=["unit", "start", "end", "stage", "tip"])
    span = alt.Scale(domain=[0, max(limit, bars["end"].max()) * 1.04], nice=False)
    x = alt.X("start:Q", title="Minutes after the ditching", scale=span)
    shades = alt.Scale(domain=list(_STAGES), range=list(_STAGES.values()))
    drawn = alt.Chart(bars).mark_bar(stroke="white", strokeWidth=1)
    at_limit = alt.Chart(pd.DataFrame({"start": [limit]})).encode(x=x)
    return alt.layer(
        drawn.encode(
            x=x,
            x2="end:Q",
            y=alt.Y("unit:N", sort=list(arrivals), title=None, axis=charts.names_axis()),
            color=alt.Color("stage:N", scale=shades, legend=charts.legend()),
            tooltip=alt.Tooltip("tip:N"),
        ),
        at_limit.mark_rule(color=GAP, strokeWidth=2, strokeDash=[5, 4]),
        at_limit.mark_text(text="limit", color=GAP, dy=-7, fontWeight="bold").encode(y=alt.YValue(0)),
    ).properties(height=len(arrivals) * 38 + 130)


def trade_off_chart(rows: pd.DataFrame) -> Layers:
    """The worst response against the distance flown, with each plan's letter."""
    chart = alt.Chart(rows).encode(
        x=alt.X("Routes (km):Q", scale=alt.Scale(zero=False, padding=24)),
        y=alt.Y("Worst response (min):Q", scale=alt.Scale(zero=False, padding=24)),
        tooltip=[alt.Tooltip(name) for name in rows.columns],
    )
    return alt.layer(
        chart.mark_line(color=ROUTE),
        chart.mark_circle(color=ROUTE, size=420, opacity=1),
        chart.mark_text(color="white", fontWeight="bold").encode(text=alt.Text("Plan:N")),
    ).properties(height=360)


def miniature(cover: Cover, crafts: dict[str, str]) -> Layers:
    """The routes and units. Every plan of a problem is drawn to one scale, since all its nodes are drawn too."""
    problem = cover.problem

    def chart(nodes: list[str], **columns: object) -> alt.Chart:
        lat, lon = problem.places(nodes).T
        return alt.Chart(pd.DataFrame({"lat": lat, "lon": lon, **columns})).encode(longitude="lon:Q", latitude="lat:Q")

    flown = [name for route in cover.routes.values() for name in route]
    goals = [goal for goal, route in cover.routes.items() for _ in route]
    ends = problem.bases + problem.installations
    kinds = [crafts.get(unit.type, "vessel") for unit in cover.units.values()]
    units = chart([unit.node for unit in cover.units.values()], name=list(cover.units), craft=kinds)
    shades = alt.Scale(domain=list(CRAFT_COLOURS), range=list(CRAFT_COLOURS.values()))
    shapes = alt.Scale(domain=list(CRAFT_COLOURS), range=["triangle-up", "circle"])
    return (
        alt.layer(
            chart([node.id for node in problem.nodes]).mark_circle(size=4, color=PLACE, opacity=0.35),
            chart(flown, goal=goals, step=np.arange(len(flown)))
            .mark_line(color=ROUTE)
            .encode(detail="goal:N", order="step:Q"),
            chart(ends, name=ends).mark_text(dy=13, color=colours.BASELINE, fontWeight="bold").encode(text="name:N"),
            units.mark_point(filled=True, size=130, opacity=1).encode(
                color=alt.Color("craft:N", scale=shades, legend=None),
                shape=alt.Shape("craft:N", scale=shapes, legend=None),
                tooltip=alt.Tooltip("name:N"),
            ),
        )
        .project("mercator", rotate=[-problem.nodes[0].lon, 0, 0])
        .properties(height=250)
    )
