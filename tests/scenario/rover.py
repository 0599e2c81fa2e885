"""The simulated rover's scans as its own sensor saw them, and as ROS would carry them."""

import numpy as np
from recordings import read
from scipy.spatial.transform import Rotation
from waymark import Cloud, Scan

START_S = 1_700_000_000
# The laser looks backwards from a mast at the front.
T_BODY_LASER = np.array([[-1, 0, 0, 0.8], [0, -1, 0, 0], [0, 0, 1, 1.2], [0, 0, 0, 1]])
# An Ouster's layout, with padding between the fields.
POINT = np.dtype(
    {"names": ["x", "y", "z", "intensity"], "formats": ["<f4"] * 4, "offsets": [0, 4, 8, 16], "itemsize": 24}
)


def matrix(row):
    return np.r_[np.c_[Rotation.from_quat(row[-4:]).as_matrix(), row[-7:-4]], [[0, 0, 0, 1]]]


def numbers(T):
    return [*map(float, T[:3, 3]), *map(float, Rotation.from_matrix(T[:3, :3]).as_quat())]


def scans_of(town, count):
    """One a second, with poses from the rover's odometry."""
    recording = read(town / "rover-a.pcd")
    scans = []
    for row in recording.path[:count]:
        seen = recording.points[np.abs(recording.times - row[0]) < 1e-3][::2]
        T = matrix(row)
        scans.append(Scan(Cloud((seen - T[:3, 3]) @ T[:3, :3]), START_S + row[0], T))
    return scans


def true_pose(town, number):
    return matrix(np.loadtxt(town / "rover-a.truth.tum")[number])


def body_poses(scan):
    """Odometry from just before and just after a scan, as times and poses, whose middle is the scan's."""
    body = scan.pose @ np.linalg.inv(T_BODY_LASER)
    for sign in (-1, 1):
        step = matrix(np.r_[0, 0, sign * 0.5, Rotation.from_euler("z", sign * 0.1).as_quat()])
        yield scan.time_s + sign * 0.125, body @ step


def packed(scan):
    """With a point that is not finite, and one of zeros."""
    rows = np.zeros(len(scan.cloud) + 2, POINT)
    for axis, name in enumerate("xyz"):
        rows[name][2:] = scan.cloud.points[:, axis]
    rows["x"][0] = np.nan
    rows["intensity"] = 7
    return rows
