import streamlit as st

from opsroom.dashboard.ui.forms import form
from opsroom.dashboard.ui.view import View
from opsroom.data.hazards.events import set_wind
from opsroom.data.hazards.wind import KNOTS, beaufort_knots
from opsroom.data.log.events import Draft
from opsroom.data.records.sites import Wind
from opsroom.data.wording import COMPASS
from opsroom.errors import UserError


def wind_form(view: View) -> None:
    with form(view, "wind", [view.scenario.one(Wind)], needs="report") as inputs:
        wind = inputs.scenario.one(Wind)
        first, second, third = st.columns([3, 3, 3], vertical_alignment="bottom")
        hint = "Where the wind comes from: degrees clockwise from north, or a compass point such as NW."
        direction = first.text_input("Blowing from", f"{wind.from_deg:g}", key=inputs.key("from"), help=hint)
        speed = second.number_input(
            "Speed", value=round(float(wind.speed_kt), 1), format="%g", key=inputs.key("speed"), step=1.0
        )
        unit = third.selectbox("Unit", [*KNOTS, "Beaufort"], key=inputs.key("unit"))

        def make() -> Draft:
            return set_wind(Wind(speed_kt=_knots(speed, unit), from_deg=_degrees(direction)))

        inputs.submit("Set wind", make)


def _knots(speed: float, unit: str) -> float:
    if unit != "Beaufort":
        return speed * KNOTS[unit]
    if speed not in range(13):
        raise UserError("Speed: a Beaufort force is a whole number from 0 to 12.")
    return beaufort_knots(int(speed))


def _degrees(direction: str) -> float:
    typed = direction.strip().upper().removesuffix("°")
    try:
        return COMPASS.index(typed) * 22.5 if typed in COMPASS else float(typed.replace(",", "."))
    except ValueError:
        raise UserError("Blowing from: give degrees from 0 to 360, or a compass point such as NW.") from None
