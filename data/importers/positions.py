"""Giving each row its latitude and longitude, and flagging those that look wrong."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from statistics import median

from opsroom.data.importers.coordinates import Coordinate, Place
from opsroom.data.importers.crs import beyond_degrees, to_degrees
from opsroom.data.importers.fields import Field, Row
from opsroom.data.importers.headings import mentions, recognised
from opsroom.data.importers.interview import Interview, Question, quoted, some
from opsroom.data.importers.table import GEOMETRY, Table
from opsroom.data.importers.text import Cell, tidy
from opsroom.data.wording import counted
from opsroom.solver.longitude import wrap_lon

LATITUDE = Coordinate("NS", "s south sur sud sul", "longitude", ending="lat")
LONGITUDE = Coordinate("EWL", "w west oeste ouest", "latitude", ending="lon|lng")
_NOT_THE_PLACE = "min minutes sec seconds max error accuracy delta city county centroid"
_OF_THE_PLACE = "facility location loc geo gps coord coordinate point start dd deg degrees decimal wgs 84 4326"
FIELDS = (
    Field(
        "lat",
        "Latitude, or Y",
        "latitude lat latitud latitudine latitute lattitude breite breitengrad breedtegraad szerokosc enlem lintang"
        " широта 緯度 纬度 위도 خط_العرض πλάτος y point_y coord_y y_coord ycoordinate"
        " northing north norte nord hochwert y좌표 y坐标 y座標",
        LATITUDE,
        within="lat latitud lattitude breitengrad breite szerokosc leveysaste breddegrad sirka широта 緯度 纬度 위도"
        " y northing ycoord ycord coordy nordwert",
        unless=f"{_NOT_THE_PLACE} lon lng long",
        otherwise="n",
    ),
    Field(
        "lon",
        "Longitude, or X",
        "longitude lon lng long longitud longitudine longtitude länge laenge längengrad laengengrad lengtegraad dlugosc"
        " boylam bujur долгота 経度 经度 經度 경도 خط_الطول μήκος x point_x coord_x x_coord"
        " xcoordinate easting east este ost rechtswert x좌표 x坐标 x座標",
        LONGITUDE,
        within="lon lng long längengrad länge laenge dlugosc pituusaste lengdegrad delka долгота 経度 经度 經度 경도"
        " x easting xcoord xcord coordx ostwert",
        unless=f"{_NOT_THE_PLACE} lat latitud",
        otherwise="e",
    ),
    Field(
        "position",
        "Position in one cell",
        "geometry geom the_geom wkt point geo_point geo_point_2d shape geo_shape coordinates coords lat_lon lat_long"
        " lat_lng lon_lat location gps mgrs usng utm ngr grid_ref grid_reference",
        Place(),
        within="geom geo wkt wkb point punto shape coord koord location position posicion ubicacion localisation"
        " localizacao gps lat latitud latlon latlng georeference geolocation standort mgrs usng utm ngr osgr bng grid",
    ),
)
FAR_KM = 50

LatLon = tuple[float, float]


@cache
def fields_of(nouns: str) -> tuple[Field, ...]:
    """FIELDS for a list of these things. Among incidents, "Incident lat" is the place and "Station lat" is not."""
    return (*(replace(axis, beside=f"{nouns} {_OF_THE_PLACE}") for axis in FIELDS[:2]), *FIELDS[2:])


def join_split_angles(table: Table) -> Table:
    """Make one column of degrees that are followed by columns for their minutes, seconds or hemisphere."""
    columns, headings = dict(table.columns), list(table.columns)
    for at, heading in enumerate(headings):
        if heading in columns and recognised(FIELDS[:2], [heading]):
            following = zip(headings[at + 1 :], ("min minutes minuto", "sec seconds seg segundo"), strict=False)
            parts = [other for other, _ in takewhile(lambda pair: mentions(*pair), following)]
            # Under "Lat", "Min" could be anything; it is minutes only beside whole degrees.
            parts = parts if all(re.fullmatch(r"-?\d*", tidy(cell)) for cell in columns[heading][:50]) else []
            parts += [other for other in headings[at + 1 + len(parts) :][:1] if _is_hemisphere(other, columns[other])]
            if parts:
                rows = zip(columns[heading], *map(columns.pop, parts), strict=True)
                columns[heading] = [_as_angle([tidy(cell) for cell in cells]) for cells in rows]
    return replace(table, columns=columns)


def _is_hemisphere(heading: str, cells: Sequence[Cell]) -> bool:
    letters = {tidy(cell).upper() for cell in cells[:200]} - {""}
    named = mentions(heading, "ns ew we hem hemi hemisphere dir direction ref lat lon long column")
    return named and bool(letters) and (letters <= {"N", "S"} or letters <= {"E", "W"})


def _as_angle(parts: Sequence[str]) -> str:
    marks = iter("°'\"")
    return (
        "".join(part.upper() if part.isalpha() else (part or "0") + next(marks, "") for part in parts)
        if parts[0]
        else ""
    )


def place(records: Sequence[Row], table: Table, columns: dict[str, str], interview: Interview) -> None:
    """Set each record's `lat` and `lon` in degrees, from whichever of its columns serves best."""
    pairs = [None if r["lon"] is None or r["lat"] is None else (r["lon"], r["lat"]) for r in records]
    shapes = [record.pop("position") for record in records]
    sources = [(pairs, "lon"), (shapes, "position")]
    chosen_pair = interview.answers.get("column:lat") or interview.answers.get("column:lon")
    if not chosen_pair and (interview.answers.get("column:position") or _is_feature(table, columns)):
        sources.reverse()
    elif not chosen_pair:
        sources.sort(key=lambda source: _projected(source[0]))
    if _projected(shapes) and not table.crs and any(pairs) and not _projected(pairs):
        sources = sources[:1] if sources[0][1] == "lon" else sources[1:]
    for record in records:
        record["lat"] = record["lon"] = None
    for rank, (points, field) in enumerate(sources):
        crs = _declared_crs(table, columns.get(field, ""))
        if rank and _projected(points) and not crs and any(r["lat"] is not None for r in records):
            break
        wanted = [(r, point) for r, point in zip(records, points, strict=True) if point and r["lat"] is None]
        for record, point in wanted:
            if point == (0, 0):
                record["lat"] = record["lon"] = 0.0
        wanted = [(record, point) for record, point in wanted if point != (0, 0)]
        lons, lats = to_degrees([p[0] for _, p in wanted], [p[1] for _, p in wanted], crs, interview)
        for (record, _), lon, lat in zip(wanted, lons, lats, strict=True):
            record["lat"], record["lon"] = round(lat, 8), round(lon, 8)


def _is_feature(table: Table, columns: dict[str, str]) -> bool:
    return columns.get("position") == GEOMETRY and any(isinstance(cell, dict) for cell in table.columns[GEOMETRY])


def _projected(points: Sequence[tuple[float, float] | None]) -> bool:
    return beyond_degrees([point[0] for point in points if point], [point[1] for point in points if point])


def _declared_crs(table: Table, heading: str) -> str | None:
    """The system named by the file, in the column's heading or cells, or in a column of its own."""
    if not heading or (table.crs and heading == GEOMETRY):
        return table.crs if heading else None
    for text in (heading, *map(tidy, table.columns[heading][:1])):
        if named := re.search(r"(?:EPSG|SRID)\W?_?(\d{4,5})", text[:100], re.IGNORECASE):
            return named[1]
    for other, cells in table.columns.items():
        if other.lower() in ("epsg", "srid", "crs", "srs") and len(codes := set(map(tidy, cells)) - {""}) == 1:
            return codes.pop()
    return None


def settle_axes(records: Sequence[Row], near: LatLon | None, interview: Interview) -> None:
    """Swap latitude and longitude throughout if only that makes sense of them. The user can always overrule."""
    placed = [record for record in records if record["lat"] is not None and (record["lat"] or record["lon"])]
    if not placed:
        return
    lat, lon = _middle(placed)
    why = ""
    if abs(lon) <= 90 < abs(lat) <= 180:
        why = "no latitude is beyond 90°"
    elif near and _km((lon, lat), near) < 200 < _km((lat, lon), near) / 2:
        why = "that puts them by the rest of the scenario"
    elif lat < -60 < lon < 84 and not (near and near[0] < -60):
        why = "they would otherwise be in Antarctica"
    choices = {"as-given": "As given", "swapped": "Swapped"}
    question = Question("axes", "Latitude and longitude are", choices, "swapped" if why else "as-given")
    note = f"Latitude and longitude look swapped, and were put right: {why}."
    if (interview.assume(question, note) if why else interview.ask(question)) == "swapped":
        for record in placed:
            record["lat"], record["lon"] = record["lon"], record["lat"]


def fault(record: Row) -> str | None:
    """Why the record's position cannot be used, if it has one."""
    lat, lon = record["lat"], record["lon"]
    if lat is None:
        return None
    if lat == lon == 0:
        return "Its position is (0, 0), which stands for unknown"
    if abs(lat) > 90 or abs(lon) > 180:
        swapped = ": latitude and longitude look swapped" if abs(lon) <= 90 and abs(lat) <= 180 else ""
        return f"Its position ({lat:g}, {lon:g}) is off the globe{swapped}"
    return None


def flag_strays(records: Sequence[Row], near: LatLon | None, interview: Interview) -> None:
    placed = [record for record in records if record["lat"] is not None]
    if not placed:
        return
    middle = _middle(placed)
    if near and (km := _km(middle, near)) > 300:
        interview.warn(f"These places are about {km:,.0f} km from the rest of the scenario.")
    if len(placed) > 3 and all(record["lat"] % 1 == record["lon"] % 1 == 0 for record in placed):
        interview.warn("Every position is a whole number of degrees, good to about 100 km. Are they really degrees?")
    distances = [_km((record["lat"], record["lon"]), middle) for record in placed]
    usual = sorted(distances)[(len(placed) - 1) * 3 // 4]
    far = max(FAR_KM, min(8 * usual, max(5000, 3 * usual)))
    strays = []
    for record, km in zip(placed, distances, strict=True):
        if km > far:
            swapped = ", with its axes swapped, it seems" if _km((record["lon"], record["lat"]), middle) < far else ""
            strays.append(f"{quoted(record['name'])} (row {record['row']}, {km:,.0f} km away{swapped})")
    if strays:
        verb = "lies" if len(strays) == 1 else "lie"
        interview.warn(f"{counted(len(strays), 'place')} {verb} far from the rest: {some(strays)}.")


def middle_of(points: Sequence[LatLon]) -> LatLon:
    lats, lons = zip(*points, strict=True)
    if median(map(abs, lons)) <= 90:
        return median(lats), median(lons)
    # On this half of the globe, longitudes run on past 180.
    return median(lats), wrap_lon(median(wrap_lon(lon, near=180) for lon in lons))


def _middle(records: Sequence[Row]) -> LatLon:
    return middle_of([(record["lat"], record["lon"]) for record in records])


def _km(one: LatLon, other: LatLon) -> float:
    # solver.geo would do, but NumPy takes longer to load than most lists take to read.
    lat1, lon1, lat2, lon2 = map(math.radians, (*one, *other))
    cosine = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(lon2 - lon1)
    return 6371 * math.acos(max(-1, min(1, cosine)))
