"""From the coordinates of an Open-RMF building file to the metres of its navigation graphs."""

import math
import statistics
from collections.abc import Callable
from functools import cache

from mapf_local_ros.formats.importers.importing import Import
from mapf_local_ros.formats.importers.rmf_graph import ends, parameters, values
from mapf_local_ros.formats.syntax.document import Field

ToMetres = Callable[[float, float], complex]

HALF_EQUATOR = math.pi * 6_378_137  # metres, in Web Mercator
HALF_TILE = 128  # the editor's units for that


def transforms(top: Field, layout: Import) -> Callable[[str | None], ToMetres]:
    """Gives that of a level, or of the reference level for None, once it is asked for."""
    system = top["coordinate_system"].text("reference_image")
    if system == "reference_image":
        return cache(lambda level: _from_pixels(top, level, layout))
    if system not in ("cartesian_meters", "wgs84", "web_mercator"):
        raise top["coordinate_system"].error(
            f"expected reference_image, cartesian_meters, wgs84 or web_mercator, found {system!r}"
        )
    transform = complex if system == "cartesian_meters" else _from_globe(top, system)
    return lambda _: transform


def _from_pixels(top: Field, name: str | None, layout: Import) -> ToMetres:
    levels, named = top["levels"].entries(), top["reference_level_name"]
    reference = named.text("") or next(iter(levels))
    if reference not in levels:
        raise named.error(f"there is no level {reference!r}")
    factor, shift = complex(1), complex(0)
    if name in (None, reference):
        scale = _scale(levels[reference])
    elif fit := _fit(_fiducials(levels[str(name)]), _fiducials(levels[reference])):
        scale, (factor, shift) = _scale(levels[reference]), fit
    else:
        scale = _scale(levels[str(name)])
        layout.warn("levels with no two fiducials are not lined up with the others", str(name))
    return lambda x, y: scale * (factor * complex(x, -y) + shift)  # in an image y points down


def _scale(level: Field) -> float:
    """Metres a pixel."""
    vertices, scales = level["vertices"].or_empty_list(), []
    for measurement in level["measurements"].or_empty_list():
        points = (vertices[end].row(4, 5)[:2] for end in ends(measurement, len(vertices)))
        pixels = math.dist(*([x.number(), y.number()] for x, y in points))
        metres = values(parameters(measurement, 2))["distance"].number()
        if not pixels > 0 < metres:
            raise measurement.error("a measurement needs two points and a distance above 0")
        scales.append(metres / pixels)
    if not scales:
        raise level.error("the scale of the image is unknown; add a measurement to this level")
    return statistics.fmean(scales)


def _fiducials(level: Field) -> dict[str, complex]:
    rows = (each.row(3, 3) for each in level["fiducials"].or_empty_list())
    return {name.text(""): complex(x.number(), -y.number()) for x, y, name in rows}


def _fit(own: dict[str, complex], reference: dict[str, complex]) -> tuple[complex, complex] | None:
    """The turn with scale, and the shift, that bring like-named points closest."""
    pairs = [(point, reference[name]) for name, point in own.items() if name in reference]
    if len({point for point, _ in pairs}) < 2:
        return None
    here, there = (sum(side) / len(pairs) for side in zip(*pairs, strict=True))
    spread = sum((point - here) * (point - here).conjugate() for point, _ in pairs)
    if not spread:
        return None
    factor = sum((match - there) * (point - here).conjugate() for point, match in pairs) / spread
    return factor, there - factor * here


def _from_globe(top: Field, system: str) -> ToMetres:
    import pyproj  # slow to load, and seldom needed

    settings = values(top["parameters"].or_empty())
    if (crs := settings["generate_crs"]).value is None:
        raise top["coordinate_system"].error("needs the parameter generate_crs, to get metres")
    try:
        target = pyproj.CRS.from_authority(*crs.text().partition(":")[::2])
        source = "EPSG:4326" if system == "wgs84" else "EPSG:3857"
        project = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise crs.error(f"{crs.text()!r} is no known projection, such as EPSG:3414") from None
    if not target.is_projected or target.axis_info[0].unit_name != "metre":
        raise crs.error(f"{crs.text()!r} is not a projection in metres")
    if system == "wgs84":
        return lambda longitude, latitude: complex(*project(longitude, latitude))

    def from_tile(x: float, y: float) -> complex:
        east, north = x / HALF_TILE - 1, 1 - y / HALF_TILE
        return complex(*project(HALF_EQUATOR * east, HALF_EQUATOR * north))

    wanted, origin = settings["generate_origin_vertex"].text("origin"), complex(0)
    for level in top["levels"].entries().values():
        for x, y, _, name, *_ in (row.row(4, 5) for row in level["vertices"].or_empty_list()):
            if name.value == wanted:
                origin = from_tile(x.number(), y.number())
    return lambda x, y: from_tile(x, y) - origin
