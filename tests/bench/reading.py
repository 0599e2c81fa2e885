"""Ten million points in each format that Open3D also reads, written by Open3D."""

import ctypes
import time

import numpy as np
import open3d
from measure import heading, row
from programs import BUILD
from recordings import DATA, read

POINTS = 10_000_000
REPEATS = 3
FILES = {
    "PCD, binary": ("a.pcd", {}),
    "PCD, compressed": ("a.pcd", {"compressed": True}),
    "PCD, ascii": ("a.pcd", {"write_ascii": True}),
    "PLY, binary": ("a.ply", {}),
    "PLY, ascii": ("a.ply", {"write_ascii": True}),
    "XYZ": ("a.xyz", {}),
}


class Cloud(ctypes.Structure):
    _fields_ = [
        ("points", ctypes.POINTER(ctypes.c_double)),
        ("times_s", ctypes.c_void_p),
        ("count", ctypes.c_size_t),
        ("rest", ctypes.c_char * 256),
    ]


def timed(call):
    """By the calling thread's processor time, so any threads that Open3D starts cost it nothing."""
    started = time.thread_time()
    return call(), time.thread_time() - started


def compare(library, file):
    """The seconds that Waymark takes, and Open3D's two readers."""
    cloud = Cloud()
    status, ours = timed(lambda: library.wm_cloud_read(bytes(file), ctypes.byref(cloud), None))
    legacy, legacy_s = timed(lambda: open3d.io.read_point_cloud(str(file)))
    tensor, tensor_s = timed(lambda: open3d.t.io.read_point_cloud(str(file)))
    assert (status, cloud.count, len(tensor.point.positions)) == (0, POINTS, POINTS)
    assert np.abs(np.ctypeslib.as_array(cloud.points, (POINTS, 3)) - legacy.points).max() < 1e-4
    library.wm_cloud_free(ctypes.byref(cloud))
    return ours, legacy_s, tensor_s


def main(folder):
    library = ctypes.CDLL(BUILD / "lib" / "libwaymark.so")
    points = np.resize(read(DATA / "maps" / "street").points, (POINTS, 3))
    points += np.random.default_rng(1).normal(0, 0.02, points.shape)
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))

    heading("File", "MB", "Waymark s", "Open3D `io` s", "Open3D `t.io` s", "Faster than the better by")
    for title, (name, options) in FILES.items():
        file = folder / name
        assert open3d.io.write_point_cloud(str(file), cloud, **options)
        times = [compare(library, file) for _ in range(1 if "ascii" in title or title == "XYZ" else REPEATS)]
        ours, *theirs = np.min(times, axis=0)
        row(title, file.stat().st_size // 10**6, *(f"{s:.2f}" for s in (ours, *theirs)), f"{min(theirs) / ours:.1f}x")
        file.unlink()
