"""The weather, the danger zones and the hazard index."""

from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.conditions import hazard_index
from opsroom.dashboard.views.zones.overview import danger_zones
from opsroom.data.hazards.danger import releases

view = current_view()
if releases(view.scenario, view.now):
    sections(view, "conditions-with-zones", {"Danger zones": danger_zones, "Hazard index": hazard_index})
else:
    sections(view, "conditions", {"Hazard index": hazard_index, "Danger zones": danger_zones})
