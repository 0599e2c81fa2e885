"""One map grown from the real ones, with mirrored and stretched copies of them as distractors."""

import time
from dataclasses import replace

import numpy as np
from measure import heading, resident_mb, row, score
from programs import Daemon
from recordings import DATA, Question, Recording, read, read_case
from scipy.spatial.transform import Rotation
from suites import Cutter, gaps_to

CASES = ("vision-in-laser", "laser-cross-session")
SIZES_KM = (10, 100)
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
        self.km += recording.along[-1] / 1000
        self.copies += 1


def distortion(random, number):
    stretch = np.diag([random.uniform(0.8, 1.25), -random.uniform(0.8, 1.25), random.uniform(0.85, 1.15)])
    turns = [Rotation.from_euler("z", random.uniform(0, 2 * np.pi)).as_matrix() for _ in range(2)]
    return np.c_[turns[0] @ stretch @ turns[1], [SPACING_M * (1 + number % 11), SPACING_M * (1 + number // 11), 0]]


def from_another_road(folder, count=20):
    """The laser case's own absent scans come from the street, which is in this map, so these take their place."""
    road = read(DATA / "maps" / "road")
    for number, pose in enumerate(road.path[:: len(road.path) // count][:count]):
        near = road.points[np.linalg.norm(road.points - pose[1:4], axis=1) < 45][::20]
        scan = Recording(near, viewpoint=tuple(pose[1:4]))
        yield Question(scan.write(folder / f"road-{number}.pcd"), "laser", scan.sensor, None)


def more_stretches(folder, street, count=300):
    """The vision case is too small to show a change of a few points, so these are cut from the same landmarks."""
    cut, gaps = Cutter(folder / "stretches", 11), gaps_to(street)
    stretches = cut.stretches(read(DATA / "maps" / "street-vision"), count, 50, 50, lambda each: gaps(each).max() < 6)
    return [cut.question(stretch, "vision", present=True) for stretch in stretches]


def measure(folder, location, km, cases, first_ms):
    with Daemon(folder, "--workers", 2) as daemon:
        started = time.perf_counter()
        daemon.json("map", "add", "site", location)
        seconds = time.perf_counter() - started
        for name, questions in cases.items():
            s = score(daemon, "site", questions)
            figures = (
                s.median_ms,
                s.median_ms / first_ms.setdefault(name, s.median_ms),
                resident_mb(daemon) / km,
                seconds / km,
            )
            row(name, f"{km:.1f}", f"{s.right}/{s.present}", s.false, *(f"{figure:.1f}" for figure in figures))

        daemon.stop()
        started = time.perf_counter()
        daemon.start()
        restart_s = time.perf_counter() - started
        assert daemon.json("map", "info", "site")[0]["submaps"] > 0
        started = time.perf_counter()
        daemon.json("map", "remove", "site")
        left_mb = sum(file.stat().st_size for file in folder.rglob("*.*")) / 1e6
        return f"{km:.1f}", f"{restart_s:.1f}", f"{time.perf_counter() - started:.1f}", f"{left_mb:.1f}"


def main(folder):
    heading("Case", "km", "Found", "False", "Median ms", "Times the first", "Daemon MB per km", "Import s per km")
    survey, sources, placed, first_ms, upkeep = Survey(folder / "survey"), [], {}, {}, []
    for number, name in enumerate(CASES):
        case = read_case(name)
        if case.questions[0].modality == "laser":
            case.questions = [*(q for q in case.questions if q.truth is not None), *from_another_road(folder)]
        sources.append(read(case.map))
        asked = {name: case.questions}
        if case.questions[0].modality == "vision":
            asked["more stretches"] = more_stretches(folder, sources[-1])
        measure(folder / name, case.map, sources[-1].along[-1] / 1000, asked, first_ms)

        shift = np.c_[np.zeros((3, 3)), [0, -SPACING_M * number, 0]]
        survey.add(sources[-1].moved(np.eye(3, 4) + shift))
        for each, questions in asked.items():
            placed[each] = [q if q.truth is None else replace(q, truth=q.truth + shift) for q in questions]

    random = np.random.default_rng(1)
    for size in SIZES_KM:
        while survey.km < size - 0.5:
            survey.add(sources[survey.copies % 2].moved(distortion(random, survey.copies)))
        np.savetxt(survey.folder / "poses.tum", survey.poses)
        upkeep.append(measure(folder / str(size), survey.folder, survey.km, placed, first_ms))

    heading("km", "Seconds from a start to serving", "Seconds to remove", "MB left on disk")
    for figures in upkeep:
        row(*figures)
