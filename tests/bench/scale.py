"""One map grown from the real ones, with mirrored and stretched copies of them as distractors."""

import time

import numpy as np
from measure import heading, resident_mb, row, score
from programs import Daemon
from recordings import DATA, Recording, read, read_case
from scipy.spatial.transform import Rotation

SIZES_KM = (1, 10, 100)
SPACING_M = 1200


class Survey:
    """A folder of scans that grows. Its path jumps from copy to copy, which `km` does not count."""

    def __init__(self, folder):
        self.folder, self.poses, self.km, self.copies = folder, [], 0, 0

    def add(self, recording):
        ends = np.searchsorted(recording.times, recording.path[:, 0], "right")
        for pose, scan in zip(recording.path, np.split(recording.points, ends[:-1]), strict=True):
            Recording(scan - pose[1:4]).write(self.folder / "scans" / f"{len(self.poses):06}.pcd")
            self.poses.append([len(self.poses), *pose[1:4], 0, 0, 0, 1])
        np.savetxt(self.folder / "poses.tum", self.poses)
        self.km += recording.along[-1] / 1000
        self.copies += 1


def distortion(random, number):
    stretch = np.diag([random.uniform(0.8, 1.25), -random.uniform(0.8, 1.25), random.uniform(0.85, 1.15)])
    turns = [Rotation.from_euler("z", random.uniform(0, 2 * np.pi)).as_matrix() for _ in range(2)]
    return np.c_[turns[0] @ stretch @ turns[1], [SPACING_M * (1 + number % 11), SPACING_M * (1 + number // 11), 0]]


def main(folder):
    sources = [read(DATA / "maps" / name) for name in ("street", "campus")]
    heading("Case", "km", "Found", "False", "Median ms", "Times the first", "Daemon MB per km", "Import s per km")
    for name in ("laser-cross-session", "vision-in-laser"):
        case, random = read_case(name), np.random.default_rng(1)
        survey = Survey(folder / name)
        survey.add(read(case.map))
        first = None
        for size in SIZES_KM:
            while survey.km < size - 0.5:
                survey.add(sources[survey.copies % 2].moved(distortion(random, survey.copies)))
            with Daemon(folder / f"{name}-{size}", "--workers", 2) as daemon:
                idle_mb, started = resident_mb(daemon), time.perf_counter()
                daemon.json("map", "add", "site", survey.folder)
                seconds = time.perf_counter() - started
                s = score(daemon, "site", case.questions)
                first = first or s.median_ms
                held = (resident_mb(daemon) - idle_mb) / survey.km
                daemon.json("map", "remove", "site")
            figures = s.median_ms, s.median_ms / first, held, seconds / survey.km
            row(name, f"{survey.km:.1f}", f"{s.right}/{s.present}", s.false, *(f"{figure:.1f}" for figure in figures))
