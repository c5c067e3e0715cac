"""The kinds of list that can be read: a module each, with the headings that its columns go by."""

from opsroom.data.importers.kinds.casualties import CASUALTIES
from opsroom.data.importers.kinds.hospitals import HOSPITALS
from opsroom.data.importers.kinds.incidents import INCIDENTS
from opsroom.data.importers.kinds.injects import INJECTS
from opsroom.data.importers.kinds.installations import INSTALLATIONS
from opsroom.data.importers.kinds.population import POPULATION
from opsroom.data.importers.kinds.responders import RESPONDERS
from opsroom.data.importers.kinds.sites import SITES
from opsroom.data.importers.kinds.stations import STATIONS

KINDS = {
    kind.name: kind
    for kind in (STATIONS, RESPONDERS, HOSPITALS, SITES, INCIDENTS, CASUALTIES, POPULATION, INSTALLATIONS, INJECTS)
}
