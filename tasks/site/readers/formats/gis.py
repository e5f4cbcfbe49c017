"""Reads GeoPackages and shapefiles, through GDAL.

GDAL follows references to other files and to addresses. So it is given only checked copies, under
fixed names, in a folder that holds nothing else.
"""

import io
import json
import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from tasks.core.errors import InputError
from tasks.site.geodesy import gis_module, refuse_references
from tasks.site.limits import MAX_NODES, MAX_TRANSMISSIONS
from tasks.site.readers.formats.shapes import geojson_sheets
from tasks.site.readers.formats.sheets import Contents, Sheet

SHAPEFILE = b"\0\0\x27\x0a"
_ENDINGS = ("shp", "shx", "dbf", "prj", "cpg")

# A virtual table, or a function in a view, can read a file. The spatial index cannot.
_COMPUTED = re.compile(
    r"\bVIRTUAL\b.*\bUSING\b|\bVIEW\b.*\bSELECT\b.*\(", re.IGNORECASE | re.DOTALL
)
_INDEX = re.compile(r"""CREATE VIRTUAL TABLE ("[^"]+"|'[^']+'|\w+) USING rtree ?\([\w, ]+\)""")


def geopackage_contents(name: str, content: bytes) -> Contents:
    """The sheets of each layer of a GeoPackage."""
    pyogrio = gis_module("pyogrio", f"{name} is a GeoPackage")
    with TemporaryDirectory() as folder:
        path = Path(folder, "site.gpkg")
        path.write_bytes(content)
        with closing(sqlite3.connect(path)) as database:
            schema = [str(sql) for [sql] in database.execute("SELECT sql FROM sqlite_master")]
            if any(_COMPUTED.search(sql) and not _INDEX.fullmatch(sql) for sql in schema):
                raise InputError(
                    f"{name} has a virtual table or a computed view, which could read other "
                    "files. Export just the layers of the site."
                )
            refuse_references(
                name, str(list(database.execute("SELECT * FROM gpkg_spatial_ref_sys")))
            )
            listed = database.execute("SELECT table_name FROM gpkg_contents")
            tables = [str(table) for [table] in listed]
        layers = [str(layer) for layer, _ in pyogrio.list_layers(path)]
        sheets = [sheet for layer in layers for sheet in _sheets(name, path, layer, layer)]
    return Contents(sheets, [table for table in tables if table not in layers])


def shapefile_contents(name: str, members: Mapping[str, bytes]) -> Contents:
    """A layer for each shapefile among the members of a zip archive."""
    sheets: list[Sheet] = []
    by_name = {member.lower(): content for member, content in members.items()}
    stems = [member.removesuffix(".shp") for member in by_name if member.endswith(".shp")]
    for stem in stems:
        parts = {end: by_name.get(f"{stem}.{end}") for end in _ENDINGS}
        if not all((parts[end] or b"").startswith(SHAPEFILE) for end in ("shp", "shx")):
            raise InputError(f"{name} lacks a valid {stem}.shp or .shx. Zip all the parts again.")
        refuse_references(name, (parts["prj"] or b"").decode("latin-1"))
        with TemporaryDirectory() as folder:
            for end, content in parts.items():
                if content:
                    Path(folder, f"site.{end}").write_bytes(content)
            sheets += _sheets(name, Path(folder, "site.shp"), "site", PurePosixPath(stem).name)
    read = {f"{stem}.{end}" for stem in stems for end in _ENDINGS}
    return Contents(sheets, [member for member in members if member.lower() not in read])


def _sheets(name: str, path: Path, layer: str, title: str) -> Iterator[Sheet]:
    """The sheets of one layer. GDAL writes it as GeoJSON, in the layer's own CRS."""
    raw, place = gis_module("pyogrio.raw", f"{name} is a shapefile"), f"{name}, {title}"
    count = gis_module("pyogrio", name).read_info(path, layer, force_feature_count=True)["features"]
    if count > MAX_NODES + MAX_TRANSMISSIONS:
        raise InputError(
            f"{place} has {count:,} features, and the limit is {MAX_NODES:,} nodes and "
            f"{MAX_TRANSMISSIONS:,} links. Export just those of the site."
        )
    about, _, geometry, values = raw.read(path, layer, datetime_as_string=True)
    crs = "" if "undefined" in (about["crs"] or "undefined").lower() else about["crs"]
    converted = io.BytesIO()
    kind = None if geometry is None else "Unknown"
    raw.write(converted, geometry, values, about["fields"], driver="GeoJSON", geometry_type=kind)
    yield from geojson_sheets(place, json.loads(converted.getvalue())["features"], crs, title=title)
