"""The colours of a planning study, which its page and its report share."""

from opsroom.dashboard import colours
from opsroom.data.stations.outcome import GAINED, IN_TIME, LATE, LOST, NEAR, VERY_LATE

_AMBER = "#f59f00"

SITE_SIGNS = {"New": ("+", colours.ORDERED), "Stays": ("=", colours.DEPOT), "Closes": ("×", _AMBER)}
"""A site's sign and colour, by what happens to it."""

STRETCHES = {
    (True, True): ("Covered", colours.RECOMMENDED, 4),
    (False, True): ("Gained", colours.ORDERED, 7),
    (True, False): ("Lost", _AMBER, 7),
    (False, False): ("Not covered", colours.SHORTFALL, 2),
}
"""A road's label, colour and width, by whether it is reached before and after. The width backs up the colour."""


def drive_bands(within_min: float) -> dict[int, tuple[str, str]]:
    """The label and colour of each band of `Outcome.dots`."""
    return {
        NEAR: (f"Up to {within_min / 2:g} min", "#2f81e0"),
        IN_TIME: (f"Up to {within_min:g} min", "#93bfec"),
        LATE: (f"Up to {1.5 * within_min:g} min", "#f08080"),
        VERY_LATE: ("Longer", "#b71c1c"),
        GAINED: ("Newly in time", colours.ORDERED),
        LOST: ("No longer in time", _AMBER),
    }
