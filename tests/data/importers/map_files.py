"""Small invented shapefiles, GeoPackages and KML files."""

import io
import json
import sqlite3
from contextlib import closing

import pyproj
import shapefile
import shapely


def shapefile_parts(rows, stem="layer", epsg=4326, encoding="utf-8", cpg="UTF-8"):
    """The files of a shapefile by name, from rows of (name, WKT)."""
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("NAME", "C", 40)
        for name, wkt in rows:
            writer.record(name)
            shape = shapely.from_wkt(wkt)
            if shape.has_z:
                writer.pointz(*shape.coords[0])
            else:
                writer.shape(json.loads(shapely.to_geojson(shape)))
    files = {f"{stem}.{suffix}": part.getvalue() for suffix, part in parts.items()}
    if epsg:
        files[f"{stem}.prj"] = pyproj.CRS(epsg).to_wkt("WKT1_ESRI")
    if cpg:
        files[f"{stem}.cpg"] = cpg
    return files


def geopackage(epsg=4326, script="", **layers):
    """Each layer is rows of (name, WKT or WKB). The script is run last."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);"
            "CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id);"
            f"INSERT INTO gpkg_spatial_ref_sys VALUES (1, 'EPSG', {epsg}, '')"
        )
        for layer, rows in layers.items():
            kind = rows[0][1].split()[0] if isinstance(rows[0][1], str) else "GEOMETRY"
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, 1)", [layer, kind])
            database.execute(f"CREATE TABLE {layer} (fid INTEGER PRIMARY KEY, geom, name)")
            for name, shape in rows:
                wkb = shape if isinstance(shape, bytes) else shapely.to_wkb(shapely.from_wkt(shape), flavor="iso")
                database.execute(f"INSERT INTO {layer} VALUES (NULL, ?, ?)", [b"GP\0\3" + bytes(36) + wkb, name])
        database.executescript(script)
        return database.serialize()


def kml(body):
    return (
        f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'.encode()
    )


def placemark(name, coordinates, more="", shape="Point"):
    inside = f"<coordinates>{coordinates}</coordinates>"
    if shape == "Polygon":
        inside = f"<outerBoundaryIs><LinearRing>{inside}</LinearRing></outerBoundaryIs>"
    return f"<Placemark><name>{name}</name>{more}<{shape}>{inside}</{shape}></Placemark>"
