"""Keeps a moving robot located, from its clouds and odometry. A ROS node only has to pass messages in and out."""

from __future__ import annotations

import threading
from collections import deque
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from . import clouds, poses, ros
from .client import Client
from .errors import InvalidError

if TYPE_CHECKING:
    from .poses import Array

# Clouds wait this many deep for the odometry that follows them.
MOST_WAITING = 10
# A submap's size. More is found more surely, and later.
MOST_SCANS = 20
MOST_SCAN_POINTS = 20_000
# Poses are kept this long, for clouds that come late.
MEMORY_S = 30


@dataclass(frozen=True, eq=False)
class Fix:
    """Where the robot was when it took its newest scan."""

    time_s: float
    odom_frame: str
    T_map_odom: Array
    T_map_body: Array
    covariance: Array  # 6x6, at the body, along the map's axes, translation first


class Localizer:
    """The `add_` methods are quick, and safe from any thread. `locate` waits for the daemon."""

    def __init__(self, client: Client, map: str, *, frame: str = "survey", no_gravity: bool = False) -> None:
        """Answers in any other `frame` of the map, such as that of a session that is not linked, are not used."""
        self._client = client
        self._map = map
        self._frame = frame
        self._no_gravity = no_gravity
        self._lock = threading.Lock()
        self._frames = ros.Frames(MEMORY_S)
        self._waiting: deque[Any] = deque(maxlen=MOST_WAITING)
        self._keyframes: deque[clouds.Scan] = deque(maxlen=MOST_SCANS - 1)
        self._newest: clouds.Scan | None = None  # that has not been asked about
        self._last_s = 0.0
        self._random = np.random.default_rng(0)
        self.reason = "no cloud has come"  # why the last `locate` gave no fix

    def add_transforms(self, message: Any, static: bool) -> None:
        with self._lock:
            self._frames.add_transforms(message, static)
            self._gather()

    def add_odometry(self, message: Any) -> None:
        with self._lock:
            self._frames.add_odometry(message)
            self._gather()

    def add_cloud(self, message: Any) -> None:
        with self._lock:
            self._waiting.append(message)
            self._gather()

    def _gather(self) -> None:
        for message in list(self._waiting):
            try:
                scan = self._frames.scan_of(message) if self._frames.odometry else None
            except InvalidError as error:
                self.reason = str(error)
                continue
            if scan is None:
                self.reason = "the odometry does not cover the clouds' times"
                continue
            while self._waiting.popleft() is not message:
                pass
            self._keep(scan)

    def _keep(self, scan: clouds.Scan) -> None:
        if len(scan.cloud) > MOST_SCAN_POINTS:
            kept = self._random.choice(len(scan.cloud), MOST_SCAN_POINTS, replace=False)
            scan = replace(scan, cloud=scan.cloud.select(kept))
        if len(scan.cloud) == 0:
            self.reason = "the clouds have no points"
            return
        # After a silence, or when the clock is set back, the odometry may have started again.
        if self._keyframes and not 0 <= scan.time_s - self._last_s <= ros.LONGEST_GAP_S:
            self._keyframes.clear()
        if not self._keyframes or scan.is_far_from(self._keyframes[-1]):
            self._keyframes.append(scan)
        self._newest, self._last_s = scan, scan.time_s

    def _submap(self, newest: clouds.Scan) -> list[clouds.Scan]:
        """The newest scan, and the keyframes along the last of the path."""
        scans, left_m = [newest], newest.reach_m()
        for scan in reversed(self._keyframes):
            left_m -= poses.separation(scan.pose, scans[0].pose)[0]
            if left_m < 0:
                break
            if scan is not newest:
                scans.insert(0, scan)
        return scans

    def locate(self) -> Fix | None:
        """Asks where the latest submap lies, if a scan has come since the last time."""
        with self._lock:
            newest, self._newest = self._newest, None
            odometry = self._frames.odometry
            T_odom_body = odometry.at(newest.time_s) if newest and odometry else None
            if newest is None or odometry is None or T_odom_body is None:
                return None
            scans = self._submap(newest)

        cloud, path = clouds.joined(scans)
        answer = self._client.locate(self._map, cloud, path=path, no_gravity=self._no_gravity)
        best = answer.best
        if best is None or best.frame != self._frame:
            self.reason = answer.reason if best is None else f'it is in frame "{best.frame}", not "{self._frame}"'
            return None

        self.reason = "no new cloud has come"
        T_map_body = best.T_map_query @ T_odom_body
        # A turn about the sensor moves the body by the turn crossed with the arm between them.
        shift = np.eye(6)
        shift[:3, 3:] = np.cross(np.eye(3), T_map_body[:3, 3] - best.position).T
        return Fix(newest.time_s, odometry.parent, best.T_map_query, T_map_body, shift @ best.covariance @ shift.T)
