"""The one box that says where something is: typed as an address, a name or a position, or clicked on the map."""

from dataclasses import dataclass, field

import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.ui import maps, text
from opsroom.dashboard.ui.map_tools import Click
from opsroom.dashboard.ui.view import View
from opsroom.data.geography.lookup import find_place, nearest_hydrant_m, place_at, prepare_soon
from opsroom.data.geography.search import MAX_TEXT, MOST_MATCHES, Match, is_certain, rivals
from opsroom.data.geography.stored import gazetteer
from opsroom.data.records.base import new_id
from opsroom.errors import UserError

_EXAMPLES = "Address, junction (A & B), place or position"
_FARTHEST_SITE_CLICK_M = 300


@dataclass
class _State:
    """`shown_in_run` is the run that first drew the matches. A new `nonce` empties the box."""

    nonce: str = field(default_factory=new_id)
    typed: str = ""
    matches: list[Match] = field(default_factory=list)
    error: str = ""
    shown_in_run: int = 0
    clicked: Match | None = None
    focus: tuple[float, float] | None = None


class PlaceBox:
    """Draw it outside any form, so that the spot is shown as soon as it is entered. Boxes of one name share a place."""

    def __init__(self, view: View, name: str) -> None:
        self._view = view
        self._slot = view.key(f"place-{name}")
        self._state: _State = st.session_state.setdefault(self._slot, _State())
        self._search()

    @property
    def place(self) -> Match | None:
        """What has been clicked, or found and chosen."""
        state = self._state
        if state.clicked or not state.matches:
            return state.clicked
        chosen = st.session_state.get(self._choice_key, self._default_choice)
        return None if chosen is None else state.matches[chosen]

    @property
    def focus(self) -> tuple[float, float] | None:
        """The (lat, lon) for the map to move in on. A click leaves the map where it is."""
        if not self._state.clicked:
            shown = self.place if gazetteer(self._view.scenario).map.extent else None
            self._state.focus = (shown.lat, shown.lon) if shown and not shown.site_id else None
        return self._state.focus

    def draw(self, label: str = "Where") -> None:
        """The box, and under it what was found."""
        state = self._state
        prepare_soon(self._view.scenario)
        st.text_input(label, state.typed, max_chars=MAX_TEXT, key=self._text_key, placeholder=_EXAMPLES)
        with st.container():
            if len(state.matches) > 1 and not state.clicked and not is_certain(state.matches):
                self._choices()
            if state.error:
                text.alert("warning", state.error)
            elif place := self.place:
                self._describe(place)
            elif not state.matches:
                text.note("Type it and press Enter, or click the map.")

    def require(self) -> Match:
        """The place to save. A doubtful one is refused until it has been on the screen."""
        state, place = self._state, self.place
        if not place and state.matches:
            raise UserError("Several places fit. Choose one of them.")
        if not place:
            raise UserError("Say where it is: type a place, or click the map.")
        if place.doubt and state.shown_in_run >= self._view.tab.runs:
            raise UserError("Not saved yet. Check the place that was found, and save again.")
        return place

    def click(self, click: Click) -> None:
        """A click after a search corrects the spot. Where the map had no such house, the address typed is kept."""
        state, before = self._state, self.place
        spot = place_at(self._view.scenario, click.lat, click.lon, min(click.reach_m, _FARTHEST_SITE_CLICK_M))
        if before and not spot.site_id and before.corrected_by(click.lat, click.lon):
            state.clicked = Match(before.name, "address", click.lat, click.lon, ceiling=before.ceiling)
        else:
            st.session_state[self._slot] = _State(clicked=spot, focus=state.focus)

    def clear(self) -> None:
        st.session_state[self._slot] = _State()

    def layers(self) -> list[maps.Layer]:
        """The chosen spot, or every one that could be meant."""
        spots = [self.place] if self.place else self._state.matches
        look = {"colour": colours.rgba(colours.NOW), "radius": 9}
        rows = [{"position": [spot.lon, spot.lat], "text": spot.name[:60], **look} for spot in spots]
        return [maps.points("spot", rows), maps.Tags("spot-tag", rows, side="above")] if rows else []

    @property
    def _text_key(self) -> str:
        return f"{self._slot}-{self._state.nonce}"

    @property
    def _choice_key(self) -> str:
        return f"{self._text_key}-{hash(self._state.typed)}"

    @property
    def _default_choice(self) -> int | None:
        """Between places that fit equally well, only the user chooses."""
        return None if rivals(self._state.matches) else 0

    def _search(self) -> None:
        state = self._state
        typed = st.session_state.get(self._text_key, state.typed)
        if typed == state.typed:
            return
        state.typed, state.shown_in_run = typed, self._view.tab.runs
        state.clicked = None
        try:
            state.matches = find_place(self._view.scenario, typed) if typed.strip() else []
            state.error = "" if state.matches or not typed.strip() else self._not_found()
        except UserError as error:
            state.matches, state.error = [], str(error)

    def _not_found(self) -> str:
        if gazetteer(self._view.scenario).map.extent:
            return "Nothing on the map has a name like that. Try the street alone, or click the map."
        return "No site has a name like that. Addresses need a map file, so type a position or click the map."

    def _choices(self) -> None:
        matches = self._state.matches
        kinds = [
            "number not on the map" if match.ceiling and match.what != "junction" else match.what for match in matches
        ]
        names = text.labels({number: f"{match.name} ({kinds[number]})" for number, match in enumerate(matches)})
        st.radio("Which one?", list(names), self._default_choice, lambda n: text.md(names[n]), key=self._choice_key)
        if len(matches) == MOST_MATCHES:
            text.note("There may be more. Add the town or village.")

    def _describe(self, place: Match) -> None:
        facts = [place.what.capitalize(), f"{place.lat:.5f}, {place.lon:.5f}"]
        if (hydrant_m := nearest_hydrant_m(self._view.scenario, place.lat, place.lon)) is not None:
            facts.append(f"hydrant {hydrant_m:.0f} m away")
        text.item(place.name, aside=" · ".join(facts))
        if place.doubt or place.street:
            doubt = place.doubt or "This is the street's middle."
            text.alert("warning", doubt if place.site_id else f"{doubt} Click the map to correct the spot.")
