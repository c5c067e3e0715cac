from functools import partial

from opsroom.dashboard.exercise.debrief import debrief_of
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.exercise.debrief import debrief
from opsroom.dashboard.views.review import looking_back, moment

view = current_view()
book = moment.choose_moment(view)
parts = {
    "As it stood": looking_back.as_it_stood,
    "Tables": looking_back.tables,
    "Recommended against ordered": looking_back.against_orders,
    "Two moments": looking_back.two_moments,
    "Lessons": looking_back.lessons,
}
if debrief_of(view.access, view.scenario):
    parts["Debrief"] = lambda view, book: debrief(view)
if view.can("own"):
    parts["What if"] = looking_back.what_if
sections(view, "review", {label: partial(draw, book=book) for label, draw in parts.items()})
