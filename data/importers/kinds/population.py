"""Lists of where people live, as points or as areas."""

from opsroom.data.importers.fields import Field, Kind
from opsroom.data.importers.numbers import Total

PLACE_NAME = Field("name", "Name", "town place settlement city village district tract", within="name")
PEOPLE = Field(
    "people",
    "People",
    "population total_population pop all_ages residents inhabitants persons einwohner habitants habitantes población"
    " população",
    Total(most=1e8),
    required=True,
    within="population pop totpop people persons residents inhabitants einwohner habitants habitantes",
    unless="density dens per percent pct share rate change growth sq sqmi km2 rank male female men women age aged",
)

POPULATION = Kind(
    "population",
    "place",
    (PLACE_NAME, PEOPLE),
    example=(
        ("Name", "Latitude", "Longitude", "People"),
        ("Example Old Town", 51.9221, 4.2105, 5400),
        ("Example Harbour Estate", 51.9405, 4.0712, 1250),
    ),
    position="required",
    titles="census tracts blocks centroid city county",
    names_matter=False,
)
