"""Between arrays and the protocol's messages."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from .clouds import Cloud
from .errors import InvalidError
from .v1 import waymark_pb2 as pb

if TYPE_CHECKING:
    from google.protobuf.message import Message
    from numpy.typing import ArrayLike

    from .poses import Array

Modality = Literal["laser", "vision", "objects"]

# Within this of their origin, floats are good to a quarter of a millimetre.
FLOAT_REACH_M = 4096
# A submap's grid step is its median range over this: 4 cm in a street, and 1 cm in an office.
STEPS_PER_RANGE = 300
AXIS_BITS = 21
# A laser keeps one point of a pose in each cube of four steps, whose codes differ only in these last bits.
THINNED_BITS = 6


def name_of(enum: Any, number: int) -> str:
    """In lower case. A value from a later daemon is "unknown"."""
    return str(enum.Name(number)).lower() if number in enum.values() else "unknown"


def put_modality(modality: str) -> pb.Modality:
    if modality not in ("laser", "vision", "objects"):
        raise InvalidError(f'the modality is "laser", "vision" or "objects", not {modality!r}')
    return cast("pb.Modality", getattr(pb, modality.upper()))


def put_sensing(modality: str, no_gravity: bool, unknown_scale: bool) -> pb.Sensing:
    return pb.Sensing(modality=put_modality(modality), no_gravity=no_gravity, unknown_scale=unknown_scale)


def put_vector(position: ArrayLike) -> pb.Vector:
    x, y, z = np.asarray(position, float)
    return pb.Vector(x=x, y=y, z=z)


def get_vector(message: pb.Vector) -> Array:
    return np.array([message.x, message.y, message.z])


def put_region(circle: ArrayLike | None) -> pb.Region | None:
    if circle is None:
        return None
    numbers = np.asarray(circle, float)
    if numbers.shape != (3,) or not numbers[2] > 0:
        raise InvalidError(f"a region is (x, y, radius), with a radius above zero, not {circle!r}")
    return pb.Region(centre=pb.Vector(x=numbers[0], y=numbers[1]), radius_m=numbers[2])


def put_floats(message: Message, field: str, values: Array, dtype: str) -> None:
    """Fills a packed field from its bytes, which spares making a Python float of each number."""
    data = values.astype(dtype).tobytes()
    head = bytearray()
    for number in (message.DESCRIPTOR.fields_by_name[field].number << 3 | 2, len(data)):
        while number >= 0x80:
            head.append(number & 0x7F | 0x80)
            number >>= 7
        head.append(number)
    message.MergeFromString(bytes(head) + data)


def whole_numbers(values: Array, name: str) -> list[int]:
    if not np.all((values >= 0) & (values < 2**32) & (values == np.floor(values))):
        raise InvalidError(f"{name} are whole numbers from 0 to {2**32 - 1}")
    return list(values.astype(np.uint32).tolist())


def put_cloud(cloud: Cloud) -> pb.Cloud:
    """Of a cloud that has been checked."""
    message = pb.Cloud(sensor=put_vector(cloud.sensor))
    if len(cloud) == 0:
        return message

    low, high = cloud.points.min(axis=0), cloud.points.max(axis=0)
    centre = low / 2 + high / 2
    if np.max(high - centre) > FLOAT_REACH_M:
        put_floats(message, "positions", cloud.points, "<f8")
    else:
        # Near zero the origin stays there, so that points that were floats arrive unchanged.
        origin = np.round(centre) * (np.max(np.abs(centre)) >= FLOAT_REACH_M)
        message.origin.CopyFrom(put_vector(origin))
        put_floats(message, "offsets", cloud.points - origin, "<f4")

    if cloud.times is not None:
        put_floats(message, "times_s", cloud.times[:1] if np.all(cloud.times == cloud.times[0]) else cloud.times, "<f8")
    if cloud.intensities is not None:
        put_floats(message, "intensities", np.nan_to_num(cloud.intensities), "<f4")
    if cloud.colours is not None:
        message.colours.extend(whole_numbers(cloud.colours, "colours"))
    if cloud.labels is not None:
        message.labels.extend(whole_numbers(cloud.labels, "labels"))
    return message


def get_array(field: Any, dtype: Any = float) -> Array:
    return np.fromiter(field, dtype, len(field))


def get_cloud(message: pb.Cloud) -> Cloud:
    offsets = get_array(message.offsets).reshape(-1, 3)
    return Cloud(
        offsets + get_vector(message.origin) if len(offsets) else get_array(message.positions).reshape(-1, 3),
        intensities=get_array(message.intensities, np.float32) if message.intensities else None,
        colours=get_array(message.colours, np.uint32) if message.colours else None,
        labels=get_array(message.labels, np.uint32) if message.labels else None,
        sensor=get_vector(message.sensor),
    )


def checked_path(path: ArrayLike | None) -> Array:
    rows = np.empty((0, 8)) if path is None or np.size(path) == 0 else np.atleast_2d(np.asarray(path, float))
    if rows.ndim != 2 or rows.shape[1] != 8:
        raise InvalidError(f"a path is an N x 8 array of time, x, y, z, qx, qy, qz, qw, not of shape {rows.shape}")
    return rows


def put_path(path: ArrayLike | None) -> pb.Path:
    return pb.Path(poses=checked_path(path).ravel().tolist())


def morton_codes(cells: Array) -> Array:
    codes = np.zeros(len(cells), np.int64)
    for bit in range(AXIS_BITS):
        for axis in range(3):
            codes |= (cells[:, axis] >> bit & 1) << (3 * bit + axis)
    return codes


def nearest_poses(times: Array | None, path: Array) -> Array | None:
    """The pose that each point was seen from, unless its times are on another clock than the path's."""
    start, end = path[0, 0], path[-1, 0]
    margin = (end - start) / len(path)
    if times is None or end <= start or np.mean((times >= start - margin) & (times <= end + margin)) <= 0.5:
        return None
    return np.searchsorted((path[:-1, 0] + path[1:, 0]) / 2, times)


def put_packed_cloud(cloud: Cloud, path: Array, thin: bool) -> pb.PackedCloud:
    """Points thousands of times farther off than the rest do not fit the grid, and are left out."""
    if len(cloud) == 0:
        return pb.PackedCloud()
    centre = path[len(path) // 2, 1:4]
    step = max(float(np.median(np.linalg.norm(cloud.points - centre, axis=1))) / STEPS_PER_RANGE, 1e-9)
    # A third of the way along each axis is far from the seams where the curve makes its long jumps.
    origin = centre - step * (2**AXIS_BITS // 3)
    cells = np.floor((cloud.points - origin) / step + 0.5)
    inside = np.all((cells >= 0) & (cells < 2**AXIS_BITS), axis=1)
    codes = morton_codes(cells[inside].astype(np.int64))
    seen_from = nearest_poses(cloud.times, path)
    groups = np.zeros(len(codes), np.int64) if seen_from is None else seen_from[inside]

    order = np.lexsort((codes, groups))
    codes, groups = codes[order], groups[order]
    kept = (np.diff(groups, prepend=-1) != 0) | (np.diff(codes >> THINNED_BITS * thin, prepend=-1) != 0)
    codes, groups = codes[kept], groups[kept]
    gaps = np.where(np.diff(groups, prepend=-1) != 0, codes, np.diff(codes, prepend=0))
    counts = [] if seen_from is None else np.bincount(groups, minlength=len(path)).tolist()
    return pb.PackedCloud(origin=put_vector(origin), step=step, counts=counts, gaps=gaps.tolist())
