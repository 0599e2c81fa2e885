"""Queries cut from the real data, most of them negatives: mirrored, asked of another site, or asked of a map
with their place cut out."""

import itertools

import numpy as np
from recordings import DATA, Question, Recording, Suite, read, read_case
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

MIRROR = np.diag([1.0, -1.0, 1.0, 0.0])[:3]
MAPS = DATA / "maps"


class Cutter:
    """Writes queries to a folder, each in a random frame of its own."""

    def __init__(self, folder, seed):
        self.folder = folder
        self.random = np.random.default_rng(seed)
        self.numbers = itertools.count()

    def question(self, recording, modality, present=False, tilt_deg=1.0, scale=1.0, **known):
        heading = self.random.uniform(0, 2 * np.pi)
        tilt = Rotation.from_rotvec(np.radians(tilt_deg) * np.array([np.cos(heading), np.sin(heading), 0]))
        turn = Rotation.from_euler("z", self.random.uniform(0, 2 * np.pi)) * tilt
        if known.get("no_gravity"):
            turn = Rotation.from_quat(self.random.normal(size=4))
        if known.get("unknown_scale"):
            scale = np.exp(self.random.uniform(-2, 2))
        move = np.c_[scale * turn.as_matrix(), self.random.uniform(-200, 200, 3)]
        query = recording.moved(move)
        truth = np.linalg.inv(np.vstack([move, [0, 0, 0, 1]]))[:3] if present else None
        file = query.write(self.folder / f"{next(self.numbers):05}.pcd")
        return Question(file, modality, query.sensor, truth, **known)

    def stretches(self, recording, count, shortest_m, longest_m, wanted=lambda _: True):
        found = []
        while len(found) < count:
            length = self.random.uniform(shortest_m, longest_m)
            stretch = recording.stretch(self.random.uniform(0, recording.along[-1] - length), length)
            if len(stretch.points) >= 150 and wanted(stretch):
                found.append(stretch)
        return found

    def narrowed(self, scan):
        """The scan, less a random fifth to half of it on one side."""
        across = scan.points[:, :2] @ self.random.normal(size=2)
        return scan.select(across > np.quantile(across, self.random.uniform(0.2, 0.5)))

    def negatives(self, location, recordings, modality, **known):
        return Suite(location, [self.question(recording, modality, **known) for recording in recordings])

    def map(self, name, recording):
        return recording.write(self.folder / f"{name}.pcd")


def mirrored(recordings):
    return [recording.moved(MIRROR) for recording in recordings]


def gaps_to(recording):
    """A function that gives the distance of each pose of a stretch from this recording's path."""
    tree = cKDTree(recording.path[:, 1:3])
    return lambda stretch: tree.query(stretch.path[:, 1:3])[0]


def case_queries(name):
    """A case's present queries, in the map's frame."""
    return [read(q.file).moved(q.truth) for q in read_case(name).questions if q.truth is not None]


def vision_negatives(cut, count, **known):
    vision, gaps = read(MAPS / "street-vision"), gaps_to(read(MAPS / "street"))
    elsewhere = cut.stretches(vision, count, 25, 90, lambda stretch: gaps(stretch).min() > 60)
    return [
        cut.negatives(MAPS / "street", elsewhere + mirrored(cut.stretches(vision, count, 25, 90)), "vision", **known),
        cut.negatives(MAPS / "campus-ring", cut.stretches(vision, count // 4, 25, 90), "vision", **known),
        cut.negatives(MAPS / "road", cut.stretches(vision, count // 4, 25, 90), "vision", **known),
    ]


def vision_in_laser(cut):
    return vision_negatives(cut, 320)


def mono_in_laser(cut):
    return vision_negatives(cut, 100, no_gravity=True, unknown_scale=True)


def laser_in_vision(cut):
    vision, street = read(MAPS / "street-vision"), read(MAPS / "street")
    rest = vision.select(cKDTree(street.path[:, 1:3]).query(vision.points[:, :2])[0] > 70)

    def scans(count):
        return [s.select(slice(None, None, 4)) for s in cut.stretches(street, count, 5, 45)]

    return [
        cut.negatives(MAPS / "street-vision", mirrored(scans(160)), "laser"),
        cut.negatives(cut.map("vision-elsewhere", rest), scans(160), "laser"),
    ]


def halves_of_vision(cut):
    """The vision map as two with no landmark in common."""
    vision = read(MAPS / "street-vision")
    chosen = np.random.default_rng(0).random(len(vision.points)) < 0.5
    return cut.map("vision-half", vision.select(chosen)), vision.select(~chosen)


def vision_in_vision(cut):
    location, other = halves_of_vision(cut)
    return [cut.negatives(location, mirrored(cut.stretches(other, 240, 25, 90)), "vision")]


def laser_in_laser(cut):
    street, ring = read(MAPS / "street"), case_queries("laser-sparse")
    start = street.stretch(0, 400)
    later = cut.stretches(street, 160, 0, 10, lambda stretch: gaps_to(start)(stretch).min() > 110)
    campus = case_queries("laser-cross-session")
    return [
        cut.negatives(cut.map("street-start", start), later, "laser"),
        cut.negatives(MAPS / "street", mirrored(cut.stretches(street, 120, 0, 10)), "laser"),
        cut.negatives(MAPS / "campus", mirrored(campus + ring), "laser"),
        cut.negatives(MAPS / "campus-ring", mirrored(campus + ring), "laser"),
        cut.negatives(MAPS / "campus", mirrored(campus), "laser", no_gravity=True),
    ]


def indoors(cut):
    office, scans = read(MAPS / "office"), case_queries("indoor-narrow")
    scans += [cut.narrowed(scan) for scan in scans]
    suites = [cut.negatives(MAPS / "office", mirrored(scans), "laser", no_gravity=flag) for flag in (False, True)]
    for name, side in (("office-north", 1), ("office-south", -1)):
        half = cut.map(name, office.select(side * (office.points[:, 1] - 8) > 0))
        outside = [scan for scan in scans if np.mean(side * (scan.points[:, 1] - 8) > 0) < 0.01]
        suites.append(cut.negatives(half, outside + mirrored(scans), "laser"))
    return suites


def scan_in_scan(cut):
    """Maps of one indoor scan, which have rays, asked about that place mirrored, and about others."""
    import open3d

    files = sorted((DATA / "formats" / "pcd").glob("room_scan?.pcd"))
    rooms = [Recording(np.asarray(open3d.io.read_point_cloud(str(file)).points)[::2]) for file in files]
    offices = case_queries("indoor-narrow")
    views = rooms + [cut.narrowed(room) for room in rooms for _ in range(14)]
    suites = [cut.negatives(file, mirrored(views) + offices[::2], "laser") for file in files]
    for number in cut.random.choice(len(offices), 6, replace=False):
        near = sorted(offices, key=lambda scan: np.linalg.norm(scan.sensor - offices[number].sensor))[:12]
        suites.append(cut.negatives(cut.map(f"scan-{number}", offices[number]), mirrored(near + rooms), "laser"))
    return suites


def merged_street(cut):
    """The street as one cloud with no path, and so with no rays."""
    return cut.map("street-merged", Recording(read(MAPS / "street").points))


def vision_in_merged(cut):
    stretches = cut.stretches(read(MAPS / "street-vision"), 300, 25, 90)
    return [cut.negatives(merged_street(cut), mirrored(stretches), "vision")]


NEGATIVES = [
    vision_in_laser,
    mono_in_laser,
    laser_in_vision,
    vision_in_vision,
    laser_in_laser,
    indoors,
    vision_in_merged,
    scan_in_scan,
]


def vision_halves(cut):
    location, other = halves_of_vision(cut)
    return [Suite(location, [cut.question(s, "vision", True) for s in cut.stretches(other, 100, 50, 50)])]


def vision_strained(cut):
    """The vision case with 3 degrees of gravity error, and 3% of scale error on top of its own."""
    queries = case_queries("vision-in-laser")
    questions = [cut.question(q, "vision", True, 3.0, 1.03 if i % 2 else 0.97) for i, q in enumerate(queries)]
    return [Suite(MAPS / "street", questions)]


def indoors_tumbled(cut):
    known = {"no_gravity": True, "max_error_m": 0.3, "max_error_deg": 3.0}
    return [Suite(MAPS / "office", [cut.question(q, "laser", True, **known) for q in case_queries("indoor-narrow")])]


def vision_without_rays(cut):
    return [Suite(merged_street(cut), read_case("vision-in-laser").questions)]


def half_outside(cut):
    """Laser scans of which only 40 to 70% lies in the map."""
    suites = []
    for case, name, axis, edges in (
        ("indoor-narrow", "office", 1, (2, 8, 14)),
        ("laser-cross-session", "campus", 0, (-260, -200)),
    ):
        whole, asked = read(MAPS / name), read_case(case).questions
        placed = [(q, read(q.file).moved(q.truth).points) for q in asked if q.truth is not None]
        for edge in edges:
            straddling = [q for q, points in placed if 0.4 < np.mean(points[:, axis] > edge) < 0.7]
            suites.append(Suite(cut.map(f"{name}{edge}", whole.select(whole.points[:, axis] > edge)), straddling))
    return suites


POSITIVES = [vision_halves, vision_strained, indoors_tumbled, vision_without_rays, half_outside]


def cut_all(makers, folder, first_seed):
    return {make.__name__: make(Cutter(folder / make.__name__, seed)) for seed, make in enumerate(makers, first_seed)}
