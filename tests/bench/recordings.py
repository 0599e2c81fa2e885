"""The real data as NumPy arrays, and the means to write cuts of it back as files."""

import configparser
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("WAYMARK_DATA", ROOT.parent / "shared" / "data"))


@dataclass
class Recording:
    points: np.ndarray
    times: np.ndarray | None = None
    path: np.ndarray | None = None  # TUM rows
    viewpoint: tuple = (0.0, 0.0, 0.0)
    labels: np.ndarray | None = None

    @property
    def sensor(self):
        return np.array(self.viewpoint) if self.path is None else self.path[-1, 1:4]

    @property
    def along(self):
        return np.r_[0, np.cumsum(np.linalg.norm(np.diff(self.path[:, 1:4], axis=0), axis=1))]

    def select(self, kept):
        times, labels = (None if values is None else values[kept] for values in (self.times, self.labels))
        return replace(self, points=self.points[kept], times=times, labels=labels)

    def stretch(self, start_m, length_m):
        """What was seen from part of the path: at least one pose."""
        first, last = np.searchsorted(self.along, [start_m, start_m + length_m])
        path = self.path[first : max(last, first + 1)]
        return replace(self.select((self.times >= path[0, 0] - 1e-3) & (self.times <= path[-1, 0] + 1e-3)), path=path)

    def moved(self, matrix):
        """After a 3x4 matrix, which may scale, stretch or mirror. A mirrored sensor swaps its own x."""
        linear, shift = matrix[:, :3], matrix[:, 3]
        path = None
        if self.path is not None:
            left, _, right = np.linalg.svd(linear)
            turns = left @ right @ Rotation.from_quat(self.path[:, 4:]).as_matrix()
            turns[:, :, 0] *= np.sign(np.linalg.det(linear))
            path = np.c_[self.path[:, 0], self.path[:, 1:4] @ linear.T + shift, Rotation.from_matrix(turns).as_quat()]
        viewpoint = tuple(linear @ self.viewpoint + shift)
        return replace(self, points=self.points @ linear.T + shift, path=path, viewpoint=viewpoint)

    def write(self, file):
        columns = [*((axis, "<f4", self.points[:, i]) for i, axis in enumerate("xyz"))]
        columns += [c for c in (("t", "<f8", self.times), ("label", "<u4", self.labels)) if c[2] is not None]
        names, types, values = zip(*columns, strict=True)
        rows = np.rec.fromarrays(values, dtype=list(zip(names, types, strict=True)))
        fields = (
            f"{' '.join(names)}\nSIZE {' '.join(t[2] for t in types)}\nTYPE {' '.join(t[1].upper() for t in types)}"
        )
        viewpoint = " ".join(map(str, self.sensor))
        header = f"FIELDS {fields}\nVIEWPOINT {viewpoint} 1 0 0 0\nPOINTS {len(rows)}\nDATA binary\n"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(header.encode() + rows.tobytes())
        if self.path is not None:
            np.savetxt(file.with_suffix(".tum"), self.path, fmt="%.6f")
        return file


def read_cloud(file, poses):
    """Reads binary PCDs whose x, y, z and t are floating point."""
    header, _, body = file.read_bytes().partition(b"DATA binary\n")
    entries = {key: values for key, *values in map(str.split, header.decode().splitlines())}
    rows = np.frombuffer(
        body, [(name, f"<f{size}") for name, size in zip(entries["FIELDS"], entries["SIZE"], strict=True)]
    )
    points = np.column_stack([rows[axis] for axis in "xyz"]).astype(float)
    times = rows["t"].astype(float) if "t" in entries["FIELDS"] else None
    path = np.loadtxt(poses, ndmin=2) if poses.exists() else None
    labels = rows["label"].view("<u4") if "label" in entries["FIELDS"] else None
    return Recording(points, times, path, tuple(map(float, entries["VIEWPOINT"][:3])), labels)


def read(location):
    if location.is_file():
        return read_cloud(location, location.with_suffix(".tum"))
    if (location / "cloud.pcd").exists():
        return read_cloud(location / "cloud.pcd", location / "poses.tum")
    path = np.loadtxt(location / "poses.tum")
    scans = [read(file).points for file in sorted((location / "scans").iterdir())]
    placed = [Rotation.from_quat(pose[4:]).apply(scan) + pose[1:4] for scan, pose in zip(scans, path, strict=True)]
    return Recording(np.vstack(placed), np.repeat(path[:, 0], [len(scan) for scan in scans]), path)


@dataclass
class Question:
    file: Path
    modality: str
    sensor: np.ndarray
    truth: np.ndarray | None  # three rows of [s R | t]; None when the query is not in the map
    no_gravity: bool = False
    unknown_scale: bool = False
    max_error_m: float = 2.0
    max_error_deg: float = 5.0

    @property
    def flags(self):
        return [
            "--modality",
            self.modality,
            *["--no-gravity"] * self.no_gravity,
            *["--unknown-scale"] * self.unknown_scale,
        ]

    def error(self, estimate):
        """The 6-vector from the truth to an estimate: metres at the sensor, then a rotation vector."""
        turns = [matrix[:, :3] / np.linalg.norm(matrix[0, :3]) for matrix in (estimate, self.truth)]
        offset = (estimate - self.truth) @ np.r_[self.sensor, 1]
        return np.r_[offset, Rotation.from_matrix(turns[0] @ turns[1].T).as_rotvec()]

    def accepts(self, estimate):
        if self.truth is None:
            return False
        metres, radians = np.linalg.norm(self.error(estimate).reshape(2, 3), axis=1)
        return bool(metres <= self.max_error_m and np.degrees(radians) <= self.max_error_deg)


@dataclass
class Suite:
    """Questions for one map."""

    map: Path
    questions: list

    @property
    def modality(self):
        return next((kind for kind in ("vision", "objects") if kind in self.map.name), "laser")


def estimate_of(alignment):
    """Three rows of [s R | t], from an alignment in JSON."""
    return np.array(alignment["T_map_query"])[:3] * np.r_[[alignment["scale"]] * 3, 1]


def read_case(name):
    folder = DATA / "cases" / name
    settings = configparser.ConfigParser()
    settings.read(folder / "case.ini")
    case = settings["case"]
    questions = []
    for line in (folder / "truth.tsv").read_text().splitlines()[1:]:
        file, expect, *numbers = line.split("\t")
        values = np.array(numbers, float)
        truth = values[3:].reshape(3, 4) if expect == "found" else None
        flags = not case.getboolean("gravity"), not case.getboolean("metric")
        limits = case.getfloat("max_error_m"), case.getfloat("max_error_deg")
        questions.append(Question(folder / file, case["modality"], values[:3], truth, *flags, *limits))
    return Suite(DATA / case["map"], questions)
