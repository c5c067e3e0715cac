from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import field, units

view = current_view()
field.inbox(view)
units.board(view)
units.hospitals(view)
