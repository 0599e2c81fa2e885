"""Points, and the ways that scans are gathered into submaps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from . import poses
from .errors import InvalidError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .poses import Array

ATTRIBUTES = ("times", "intensities", "colours", "labels")

# A scan adds something once its sensor has moved or turned this far. Smaller steps cost time and memory.
KEYFRAME_M = 0.5
KEYFRAME_RADIANS = np.radians(10)
# A submap's path is this many times the median range, as the command line cuts them.
PATH_PER_RANGE = 1.3
MOST_SUBMAP_POINTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Cloud:
    """N x 3 points in one frame. Each other array is None, or has one value for each point."""

    points: Array
    times: Array | None = None  # when each point was seen, on the path's clock
    intensities: Array | None = None
    colours: Array | None = None  # 0xRRGGBB
    labels: Array | None = None  # semantic classes
    sensor: ArrayLike = (0.0, 0.0, 0.0)  # its position in the cloud's frame

    def __len__(self) -> int:
        return len(self.points)

    def select(self, kept: Array | slice) -> Cloud:
        arrays = {name: getattr(self, name) for name in ("points", *ATTRIBUTES)}
        return replace(self, **{name: array[kept] for name, array in arrays.items() if array is not None})


def checked(given: Cloud | ArrayLike) -> Cloud:
    """A cloud of float64 arrays, without the points that are not finite. Columns past the third are left out."""
    cloud = given if isinstance(given, Cloud) else Cloud(np.asarray(given))
    points = np.asarray(cloud.points)
    if points.dtype.names and {"x", "y", "z"} <= set(points.dtype.names):
        points = np.column_stack([points[axis].ravel() for axis in "xyz"])
    if points.ndim < 2 or points.shape[-1] < 3 or points.dtype.kind not in "fiu":
        raise InvalidError(f"points are an N x 3 array of numbers, not {points.dtype} of shape {points.shape}")
    if points.ndim == 2 and len(points) == 3 and points.shape[1] > 16:
        raise InvalidError(f"points are an N x 3 array, not 3 x {points.shape[1]}. Transpose it")
    if np.shape(cloud.sensor) != (3,):
        raise InvalidError(f"the sensor's position is three numbers, not of shape {np.shape(cloud.sensor)}")

    cloud = replace(cloud, points=points[..., :3].reshape(-1, 3).astype(float, copy=False))
    for name in ATTRIBUTES:
        values = getattr(cloud, name)
        if values is not None and np.size(values) != len(cloud):
            raise InvalidError(f"the cloud has {len(cloud)} points but {np.size(values)} {name}. Give one each")
        if values is not None:
            cloud = replace(cloud, **{name: np.ravel(values)})
    finite = np.isfinite(cloud.points).all(axis=1)
    return cloud if finite.all() else cloud.select(np.asarray(finite))


@dataclass(frozen=True, eq=False)
class Scan:
    """A cloud in its sensor's frame, with the sensor's pose in some fixed frame, such as odometry's."""

    cloud: Cloud
    time_s: float = 0.0
    pose: Array = field(default_factory=lambda: np.eye(4))

    def placed(self) -> Cloud:
        """The points in the fixed frame, all with the scan's time."""
        cloud = checked(self.cloud)
        times = np.full(len(cloud), self.time_s)
        return replace(cloud, points=poses.apply(self.pose, cloud.points), times=times, sensor=self.pose[:3, 3])

    def row(self) -> Array:
        return np.concatenate([[self.time_s], poses.numbers_of(self.pose)])

    def is_far_from(self, other: Scan) -> bool:
        metres, radians = poses.separation(self.pose, other.pose)
        return bool(metres >= KEYFRAME_M or radians >= KEYFRAME_RADIANS)

    def reach_m(self) -> float:
        """How much path a submap that has this scan should span."""
        points = checked(self.cloud).points
        return PATH_PER_RANGE * float(np.median(np.linalg.norm(points, axis=1))) if len(points) else 0.0


def joined(scans: Sequence[Scan]) -> tuple[Cloud, Array]:
    """The scans as one cloud in their fixed frame, and their path."""
    clouds = [scan.placed() for scan in scans]
    arrays = {name: [getattr(cloud, name) for cloud in clouds] for name in ("points", *ATTRIBUTES)}
    shared = {name: np.concatenate(parts) for name, parts in arrays.items() if all(p is not None for p in parts)}
    return Cloud(sensor=clouds[-1].sensor, **shared), np.array([scan.row() for scan in scans])


def keyframes(scans: Iterable[Scan]) -> Iterator[Scan]:
    """Leaves out the scans that were taken from nearly the same pose as the last one kept."""
    last = None
    for scan in scans:
        if last is None or scan.is_far_from(last):
            yield (last := scan)


def submaps(scans: Iterable[Scan]) -> Iterator[list[Scan]]:
    """Cuts a stream of scans into the short runs that a session takes."""
    run: list[Scan] = []
    left_m = 0.0
    for scan in scans:
        if run:
            left_m -= poses.separation(run[-1].pose, scan.pose)[0]
        if run and (left_m < 0 or sum(len(each.cloud) for each in (*run, scan)) > MOST_SUBMAP_POINTS):
            yield run
            run = []
        if not run:
            left_m = scan.reach_m()
        run.append(scan)
    if run:
        yield run
