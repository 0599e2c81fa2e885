"""LAZ and LAS files, a piece at a time. It needs the extra "laz"."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .clouds import Cloud
from .errors import InvalidError, NoSuchError

try:
    import laspy  # type: ignore[import-untyped]
except ImportError as error:
    raise ImportError('Reading LAZ needs the client\'s extra "laz": pip install "./clients/python[laz]"') from error

if TYPE_CHECKING:
    from .poses import Array

PIECE_POINTS = 1 << 18
FOOT_M, US_FOOT_M = 0.3048, 1200 / 3937
EPSG_UNITS_M = {9001: 1.0, 9002: FOOT_M, 9003: US_FOOT_M}
MODEL_TYPE_KEY, LINEAR_UNITS_KEY, VERTICAL_UNITS_KEY = 1024, 3076, 4099
GEOGRAPHIC_MODEL = 2


def last_unit_m(text: str) -> float | None:
    """The axes' unit stands last in well-known text. It goes by name, since some writers give feet a factor of 1."""
    for name, factor in reversed(re.findall(r'unit\["([^"]*)",([^],]*)', text.partition("targetcrs[")[0])):
        if re.search("foot|feet|ft", name):
            return US_FOOT_M if re.search(r"us|survey|0\.3048006", name + factor) else FOOT_M
        if re.fullmatch("m|met(re|er)s?", name):
            return 1.0
    return None


def units_m(header: Any) -> Array:
    """The metres in a unit of x, y and z, from GeoTIFF keys or well-known text, whichever the header favours."""
    records = [*header.vlrs, *(header.evlrs or [])]
    keys = {key.id: key.value_offset for record in records for key in getattr(record, "geo_keys", [])}
    text = next(
        (record.string.lower() for record in records if record.record_id == 2112 and hasattr(record, "string")), ""
    )
    flat, *vertical = re.split(r"vert_?cr?s\[", text, maxsplit=1)
    degrees = keys.get(MODEL_TYPE_KEY) == GEOGRAPHIC_MODEL or ("geogc" in flat and "projc" not in flat)
    if degrees and abs(header.maxs[0]) <= 360 and abs(header.maxs[1]) <= 90:
        raise ValueError("x and y are longitude and latitude. Reproject it to metres, as to UTM")

    keyed = [EPSG_UNITS_M.get(keys.get(key, 0)) for key in (LINEAR_UNITS_KEY, VERTICAL_UNITS_KEY)]
    written = [last_unit_m(flat), last_unit_m("".join(vertical))]
    first, second = (written, keyed) if header.global_encoding.wkt else (keyed, written)
    across = first[0] or second[0] or 1.0
    return np.array([across, across, first[1] or second[1] or across])


def cloud_of(points: Any, unit_m: Array, colour_shift: int) -> Cloud:
    names = set(points.point_format.dimension_names)
    colours = None
    if "red" in names:
        red, green, blue = (
            np.minimum(np.asarray(points[name], np.uint32) >> colour_shift, 255) for name in ("red", "green", "blue")
        )
        colours = red << 16 | green << 8 | blue
    return Cloud(
        np.column_stack([points.x, points.y, points.z]) * unit_m,
        times=np.asarray(points.gps_time) if "gps_time" in names else None,
        intensities=np.asarray(points.intensity, np.float32),
        colours=colours,
        labels=np.asarray(points.classification, np.uint32),
    )


def read_pieces(file: str | os.PathLike[str]) -> Iterator[Cloud]:
    """The file's points, in metres, as `Client.add_map` takes them."""
    if not os.path.exists(file):
        raise NoSuchError(f"{file}: no such file")
    try:
        with laspy.open(file) as reader:
            unit_m = units_m(reader.header)
            count, deep = 0, False
            for points in reader.chunk_iterator(PIECE_POINTS):
                # The standard asks for 16 bits a colour, and many writers use 8.
                deep |= "red" in points.point_format.dimension_names and bool(np.any(points.red > 255))
                count += len(points)
                yield cloud_of(points, unit_m, 8 * deep)
            if count < reader.header.point_count:
                raise ValueError(f"the header promises {reader.header.point_count} points, but there are {count}")
    except Exception as error:  # A damaged file fails in laspy, in NumPy or in the decompressor.
        raise InvalidError(f"{file}: this cannot be read as LAZ: {error}") from error
