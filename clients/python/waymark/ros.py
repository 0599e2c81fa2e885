"""ROS messages as arrays. They are read by their fields alone, which ROS 1, ROS 2 and rosbags all share."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from . import poses
from .clouds import Cloud, Scan, checked
from .errors import InvalidError

if TYPE_CHECKING:
    from .poses import Array

FIELD_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}
# A pose is not made up across a longer hole in the odometry.
LONGEST_GAP_S = 2.0
# Stamps this close are one moment.
SAME_TIME_S = 1e-3


def time_of(message: Any) -> float:
    stamp = message.header.stamp
    seconds, nanoseconds = (stamp.secs, stamp.nsecs) if hasattr(stamp, "secs") else (stamp.sec, stamp.nanosec)
    return float(seconds + 1e-9 * nanoseconds)


def frame_of(message: Any) -> str:
    return str(message.header.frame_id).lstrip("/")


def cloud_of(message: Any) -> Cloud:
    """A PointCloud2's points, less those that are not finite and the zeros that stand for no return."""
    fields = {each.name.lower(): each for each in message.fields if each.datatype in FIELD_TYPES}
    if not {"x", "y", "z"} <= set(fields):
        raise InvalidError(f"a PointCloud2 needs the fields x, y and z, and this one has {', '.join(fields)}")
    data = np.frombuffer(message.data, np.uint8)
    # Some drivers leave the step of a lone row unset.
    strides = max(message.row_step, message.width * message.point_step), message.point_step

    def column(*names: str, kind: str = "") -> Array | None:
        found = next((fields[name] for name in names if name in fields), None)
        if found is None:
            return None
        dtype = (">" if message.is_bigendian else "<") + (kind or FIELD_TYPES[found.datatype])
        if message.height * message.width == 0:
            return np.empty(0, dtype)
        try:
            return np.ndarray((message.height, message.width), dtype, data.data, found.offset, strides).ravel()
        except (TypeError, ValueError) as error:
            size = f"{message.height} x {message.width} points of {message.point_step} bytes"
            raise InvalidError(f"a PointCloud2 promises {size}, but has {len(data)} bytes") from error

    colours = column("rgb", "rgba", kind="u4")
    cloud = checked(
        Cloud(
            np.column_stack([np.asarray(column(axis), float) for axis in "xyz"]),
            intensities=column("intensity", "reflectivity"),
            colours=None if colours is None else colours & 0xFFFFFF,
            labels=column("label"),
        )
    )
    return cloud.select(np.asarray(cloud.points.any(axis=1)))


@dataclass
class Edge:
    """A frame's poses in its parent, in order of time."""

    parent: str
    static: bool
    times: list[float] = field(default_factory=list)
    poses: list[Array] = field(default_factory=list)

    def at(self, time_s: float) -> Array | None:
        if self.static:
            return poses.matrix_of(self.poses[-1])
        after = bisect.bisect_left(self.times, time_s - SAME_TIME_S)
        if after < len(self.times) and self.times[after] <= time_s + SAME_TIME_S:
            return poses.matrix_of(self.poses[after])
        if after in (0, len(self.times)) or self.times[after] - self.times[after - 1] > LONGEST_GAP_S:
            return None
        share = (time_s - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return poses.matrix_of(poses.between(self.poses[after - 1], self.poses[after], share))


class Frames:
    """A tree of frames over time, from TF and odometry. Odometry, where there is any, has the last word."""

    def __init__(self, memory_s: float = math.inf) -> None:
        self.memory_s = memory_s
        self.edges: dict[str, Edge] = {}
        self.odometry: Edge | None = None
        self.body = ""  # the frame that the odometry follows

    def extend(self, edge: Edge, time_s: float, position: Any, turn: Any) -> None:
        pose = np.array([position.x, position.y, position.z, turn.x, turn.y, turn.z, turn.w], float)
        if not np.isfinite(pose).all() or not pose[3:].any():
            return
        at = len(edge.times) if edge.static else bisect.bisect(edge.times, time_s)
        edge.times.insert(at, time_s)
        edge.poses.insert(at, pose)
        # What lies far ahead is from before the clock was set back.
        first = bisect.bisect_left(edge.times, time_s - self.memory_s)
        last = bisect.bisect(edge.times, time_s + self.memory_s)
        for values in (edge.times, edge.poses):
            if edge.static:
                del values[:-1]
            else:
                del values[last:], values[:first]

    def add_transforms(self, message: Any, static: bool) -> None:
        """From a TFMessage."""
        for each in message.transforms:
            child = each.child_frame_id.lstrip("/")
            edge = self.edges.get(child)
            if edge is None or (edge.parent, edge.static) != (frame_of(each), static):
                edge = Edge(frame_of(each), static)
            self.extend(edge, time_of(each), each.transform.translation, each.transform.rotation)
            if edge.poses:
                self.edges[child] = edge

    def add_odometry(self, message: Any) -> None:
        if self.odometry is None or self.odometry.parent != frame_of(message):
            self.odometry = Edge(frame_of(message), static=False)
        self.body = message.child_frame_id.lstrip("/")
        self.extend(self.odometry, time_of(message), message.pose.pose.position, message.pose.pose.orientation)

    def ancestors(self, frame: str) -> list[str]:
        """The frame, and all those above it in TF."""
        chain = [frame]
        while chain[-1] in self.edges and self.edges[chain[-1]].parent not in chain:
            chain.append(self.edges[chain[-1]].parent)
        return chain

    def lookup(self, target: str, source: str, time_s: float) -> Array | None:
        """T_target_source through TF, or None if it is not known for that time."""
        chains = self.ancestors(target), self.ancestors(source)
        common = next((frame for frame in chains[0] if frame in chains[1]), None)
        if common is None:
            raise InvalidError(f'no transform joins the frames "{source}" and "{target}"')
        above = [np.eye(4), np.eye(4)]
        for side, chain in enumerate(chains):
            for frame in chain[: chain.index(common)]:
                step = self.edges[frame].at(time_s)
                if step is None:
                    return None
                above[side] = step @ above[side]
        return np.asarray(np.linalg.inv(above[0]) @ above[1])

    def fixed_frame(self, sensor: str) -> str:
        """Odometry's frame is preferred to a map's, since it does not jump."""
        if self.odometry:
            return self.odometry.parent
        chain = self.ancestors(sensor)
        return next((frame for frame in chain[1:] if frame.rpartition("/")[2] == "odom"), chain[-1])

    def scan_of(self, message: Any, frame: str = "") -> Scan | None:
        """A PointCloud2 with its sensor's pose in the fixed frame, or None if that is not known for its time."""
        frame, time_s = frame or frame_of(message), time_of(message)
        fixed = self.fixed_frame(frame)
        if self.odometry is None:
            pose = self.lookup(fixed, frame, time_s)
            return None if pose is None else Scan(cloud_of(message), time_s, pose)

        body = self.odometry.at(time_s)
        mount = np.eye(4) if frame == fixed or not self.body else self.lookup(self.body, frame, time_s)
        if body is None or mount is None:
            return None
        cloud = cloud_of(message)
        if frame == fixed:
            # The odometry has already placed these points, so the body stands for their sensor.
            cloud.points[:] = poses.apply(np.linalg.inv(body), cloud.points)
        return Scan(cloud, time_s, body @ mount)
