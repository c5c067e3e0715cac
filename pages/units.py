from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import units

view = current_view()
units.board(view)
units.hospitals(view)
