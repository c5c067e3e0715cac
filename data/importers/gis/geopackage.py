"""A GeoPackage, which is an SQLite database with a table for each layer."""

import sqlite3
from contextlib import closing
from typing import Any

from opsroom.data.importers import limits
from opsroom.data.importers.geojson import Feature
from opsroom.data.importers.gis.choice import Wanted, choose_layer
from opsroom.data.importers.interview import Interview
from opsroom.data.importers.wkb import read_wkb
from opsroom.errors import UserError

_OWN_TABLES = {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"}
_SHAPES = {"POINT": "Point", "LINESTRING": "LineString", "CURVE": "LineString", "COMPOUNDCURVE": "LineString"}
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def is_geopackage(content: bytes) -> bool:
    """Whether the content is an SQLite database."""
    return content.startswith(b"SQLite format 3\0")


def read_geopackage(content: bytes, wanted: Wanted, interview: Interview) -> tuple[list[Feature], str | None]:
    """The features of one layer, and its coordinate system."""
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            # These two bytes may ask for a write-ahead log, which a database in memory cannot have.
            database.deserialize(content[:18] + b"\1\1" + content[20:])
            database.execute("PRAGMA trusted_schema = OFF")
            return _read(database, wanted, interview)
    except (sqlite3.Error, UnicodeError) as error:
        raise UserError(f"The GeoPackage is damaged or cut short ({error})") from None


def _read(database: sqlite3.Connection, wanted: Wanted, interview: Interview) -> tuple[list[Feature], str | None]:
    # A view is a query that the file supplies, and could run for ever. Only stored tables are read.
    tables = {name for _, name, kind, *_ in database.execute("PRAGMA main.table_list") if kind == "table"}
    if not tables >= _OWN_TABLES:
        raise UserError("The file is a database, but not a GeoPackage of features: save it as GeoJSON or CSV")
    listed = database.execute("SELECT table_name, column_name, geometry_type_name, srs_id FROM gpkg_geometry_columns")
    layers = {row[0]: row for row in listed if row[0] in tables}
    shapes = {name: _SHAPES.get(str(row[2]).upper().removeprefix("MULTI"), "Polygon") for name, row in layers.items()}
    name, geometry_column, _, system_id = layers[choose_layer(shapes, wanted, interview)]
    table = _identifier(name)
    columns = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
    headings = [column for column in columns if column.lower() != str(geometry_column).lower()]
    if len(headings) == len(columns):
        raise UserError("The GeoPackage is damaged: a layer lacks its geometry")
    geometry = _identifier(geometry_column)
    (count,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
    limits.check_count(count, wanted.most_features, "features")
    limits.check_count(count * len(headings), limits.FEATURE_CELLS, "cells")
    (geometry_bytes,) = database.execute(f"SELECT total(length({geometry})) FROM {table}").fetchone()
    limits.check_size(geometry_bytes, wanted.geometry_mb, "The layer's geometry")
    features = []
    for blob, *cells in database.execute(f"SELECT {', '.join([geometry, *map(_identifier, headings)])} FROM {table}"):
        named = zip(headings, cells, strict=True)
        features.append(Feature({key: cell for key, cell in named if not isinstance(cell, bytes)}, _geometry(blob)))
    return features, _coordinate_system(database, system_id)


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _geometry(blob: Any) -> dict[str, Any] | None:
    """Well-known binary follows a header of eight bytes and a bounding box, whose size is in the header's flags."""
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        return None
    try:
        return read_wkb(blob[8 + _ENVELOPE_BYTES[(blob[3] >> 1) & 7] :])
    except (ValueError, IndexError):
        return {"type": "unreadable"}


def _coordinate_system(database: sqlite3.Connection, system_id: int) -> str | None:
    query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    for organisation, code, definition in database.execute(query, [system_id]):
        if str(organisation).upper() in ("EPSG", "ESRI"):
            return f"{organisation}:{code}"
        if "[" in str(definition) and "undefined" not in str(definition)[:60].lower():
            return str(definition)
    return None
