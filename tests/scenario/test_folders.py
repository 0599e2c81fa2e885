"""Poses, and the folders that SLAM tools save. Each layout must put the same scans in the same places."""

import struct

import numpy as np
import pytest
from programs import json_lines, waymark
from recordings import DATA, Recording, estimate_of, read
from samples import POINTS, colmap_points, las
from scipy.spatial.transform import Rotation

COUNT = 12
RANDOM = np.random.default_rng(1)
SCANS = RANDOM.uniform(-20, 20, (COUNT, 5, 3)).astype("<f4")
TURNS = Rotation.random(COUNT, random_state=1)
PLACES = RANDOM.uniform(-9, 9, (COUNT, 3))
TIMES = 1_700_000_000 + np.arange(COUNT) / 2
PLACED = np.vstack([TURNS[i].apply(SCANS[i]) + PLACES[i] for i in range(COUNT)])
MATRICES = np.array([np.r_[np.c_[TURNS[i].as_matrix(), PLACES[i]], [[0, 0, 0, 1]]] for i in range(COUNT)])
T_CAMERA_LASER = np.array([[0, -1, 0, 0.1], [0, 0, -1, -0.2], [1, 0, 0, -0.3], [0, 0, 0, 1]])


def text(rows, separator=" ", before=""):
    return "".join(before + separator.join(map(str, row)) + "\n" for row in rows)


def pcd(points, fields="x y z"):
    sizes = " 8" * len(fields.split())
    return (
        f"FIELDS {fields}\nSIZE{sizes}\nPOINTS {len(points)}\nDATA binary\n".encode() + points.astype(float).tobytes()
    )


def scans(pattern="scans/{}.pcd"):
    return {pattern.format(i): pcd(scan) for i, scan in enumerate(SCANS)}


def velodyne(folder):
    return {f"{folder}/{i:06}.bin": np.c_[scan, scan[:, 0]].tobytes() for i, scan in enumerate(SCANS)}


TUM = text(np.c_[TIMES, PLACES, TURNS.as_quat()])
KITTI = text(MATRICES[:, :3].reshape(-1, 12))
CAMERA_POSES = text((T_CAMERA_LASER @ MATRICES @ np.linalg.inv(T_CAMERA_LASER))[:, :3].reshape(-1, 12))
CALIB = text([range(12)], before="P0: ") + text([T_CAMERA_LASER[:3].ravel()], before="Tr: ")
EUROC = text([[int(TIMES[i] * 1e9), *PLACES[i], *np.roll(TURNS[i].as_quat(), 1), 0] for i in range(COUNT)], ",")
EUROC_HEADER = "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], v\n"
G2O = text([[i, *PLACES[i], *TURNS[i].as_quat()] for i in reversed(range(COUNT))], before="VERTEX_SE3:QUAT ")
LIO_SAM = pcd(np.c_[PLACES, range(COUNT), TURNS.as_euler("xyz"), TIMES], "x y z intensity roll pitch yaw time")
NAMED = "QW;QX;QY;QZ;Time;X;Y;Z\n" + text(np.c_[np.roll(TURNS.as_quat(), 1, axis=1), TIMES, PLACES], ";")
KEYFRAMES = {
    f"{i:06}/data": f"stamp {int(TIMES[i])} {i % 2 * 500_000_000}\nestimate\n{text(MATRICES[i])}odom\n{text(np.eye(4))}"
    for i in range(COUNT)
}

LAYOUTS = {
    "tum": {"poses.tum": TUM, **scans(), "scans/notes.txt": "not a scan"},
    "upper-case": {"POSES.TUM": TUM.replace("\n", "\r\n").encode("utf-16"), **scans("Scans/scan {}.PCD")},
    "loose": {"run.tum": TUM, **scans("{}.pcd")},
    "stamped": {"poses.txt": TUM, **{f"pcd/{100 + i / 4:g}.pcd": pcd(SCANS[i]) for i in range(COUNT)}},
    "semantic-kitti": {
        "poses.txt": CAMERA_POSES,
        "calib.txt": CALIB,
        "times.txt": text(TIMES[:, None]),
        **velodyne("velodyne"),
    },
    "sequences/07": {"../../poses/07.txt": CAMERA_POSES, "calib.txt": CALIB, **velodyne("velodyne")},
    "sc-lio-sam": {"optimized_poses.txt": KITTI, "odom_poses.txt": CAMERA_POSES, **scans("Scans/{:06}.pcd")},
    "euroc": {"poses.csv": EUROC_HEADER + EUROC, **scans()},
    "headless-euroc": {"poses.csv": EUROC, **scans()},
    "spreadsheet": {"poses.csv": "Run 7\n" + NAMED.replace(".", ","), **scans()},
    "g2o": {"graph.g2o": G2O + "FIX 0\nEDGE_SE3:QUAT 0 1\n", **scans()},
    "lio-sam-keyframes": {"transformations.pcd": LIO_SAM, "GlobalMap.pcd": pcd(PLACES), **scans("keyframes/{}.pcd")},
    "lio-sam": {"transformations.pcd": LIO_SAM, "GlobalMap.pcd": pcd(PLACED), "trajectory.pcd": pcd(PLACES)},
    "hdl-graph-slam": {"graph.g2o": G2O, **KEYFRAMES, **scans("{:06}/cloud.pcd")},
    "one-cloud": {"poses.tum": TUM, "my map.xyz": text(PLACED)},
}


def lay_out(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def test_every_layout_gives_the_same_points_and_path(tmp_path):
    done = waymark("inspect", *(lay_out(tmp_path / name, files) for name, files in LAYOUTS.items()), "--json")
    assert done.stderr == ""
    for name, summary in zip(LAYOUTS, json_lines(done), strict=True):
        assert (summary["points"], summary["poses"]) == (len(PLACED), COUNT), name
        assert summary["mean"] == pytest.approx(PLACED.mean(axis=0), abs=1e-6), name
        assert summary["high"] == pytest.approx(PLACED.max(axis=0), abs=1e-6), name
        assert summary["path_m"] == pytest.approx(np.linalg.norm(np.diff(PLACES, axis=0), axis=1).sum()), name


@pytest.mark.parametrize("name", ["semantic-kitti", "euroc", "lio-sam", "hdl-graph-slam"])
def test_a_path_keeps_its_times_and_turns(tmp_path, name):
    done = waymark("merge", lay_out(tmp_path / name, LAYOUTS[name]), "-o", tmp_path / "out")
    [written] = (tmp_path / "out").glob("*.tum")
    rows = np.loadtxt(written)
    assert rows[:, 0] == pytest.approx(TIMES, abs=1e-6, rel=0), done.stderr
    assert (Rotation.from_quat(rows[:, 4:]) * TURNS.inv()).magnitude().max() < 1e-5


@pytest.mark.parametrize("binary", [False, True])
def test_a_colmap_model_brings_its_cameras_in_the_order_of_their_names(tmp_path, binary):
    inverse = np.c_[np.roll(TURNS.inv().as_quat(), 1, axis=1), -TURNS.inv().apply(PLACES)]
    order = np.random.default_rng(2).permutation(COUNT)
    if binary:
        records = [struct.pack("<I7dI", n, *inverse[i], 1) + b"shot %d.jpg\0" % i for n, i in enumerate(order)]
        images = struct.pack("<Q", COUNT) + b"".join(each + struct.pack("<Q24x", 1) for each in records)
    else:
        images = "".join(text([[n, *inverse[i], 1, f"shot {i}.jpg"], [0.5, 0.5, -1] * n]) for n, i in enumerate(order))
    ending = "bin" if binary else "txt"
    model = lay_out(
        tmp_path / "sparse" / "0", {f"images.{ending}": images, f"points3D.{ending}": colmap_points(binary)}
    )
    for summary in json_lines(waymark("inspect", tmp_path, model, model / f"points3D.{ending}", "--json")):
        assert (summary["poses"], summary["fields"]) == (COUNT, ["time", "colour"])
        assert summary["mean"] == pytest.approx(POINTS.mean(axis=0), rel=1e-12)
        assert summary["path_m"] == pytest.approx(np.linalg.norm(np.diff(PLACES, axis=0), axis=1).sum())


def test_las_tiles_are_one_survey(tmp_path):
    [summary] = json_lines(
        waymark("inspect", lay_out(tmp_path, {"a.las": las(), "b.las": las(points=POINTS + 8)}), "--json")
    )
    assert summary["mean"] == pytest.approx(POINTS.mean(axis=0) + 4, rel=1e-12)


def test_a_file_of_poses_is_told_from_a_cloud(tmp_path):
    files = {"TUM": TUM, "KITTI": KITTI, "EuRoC": EUROC, "g2o": "VERTEX_SE2 0 0 0 1\n" + G2O.replace("QUAT ", "QUAT 1")}
    summaries = json_lines(waymark("inspect", *(lay_out(tmp_path, files) / name for name in files), "--json"))
    assert [(s["path_format"], s["points"], s["poses"]) for s in summaries] == [
        (name, 0, COUNT + (name == "g2o")) for name in files
    ]


@pytest.mark.parametrize("separator", [" ", ",", "\t", ";"])
def test_words_after_each_pose_are_passed_over(tmp_path, separator):
    poses = {"TUM": TUM, "KITTI": KITTI}
    files = {name: rows.replace("\n", " checked 7.png\n").replace(" ", separator) for name, rows in poses.items()}
    summaries = json_lines(waymark("inspect", *(lay_out(tmp_path, files) / name for name in files), "--json"))
    length = pytest.approx(np.linalg.norm(np.diff(PLACES, axis=0), axis=1).sum())
    assert [(s["path_format"], s["poses"], s["path_m"]) for s in summaries] == [(name, COUNT, length) for name in files]


def second_pose(line):
    return {"cloud.pcd": pcd(PLACED), "poses.tum": f"# poses\n1 0 0 0 0 0 0 1\n{line}\n"}


BROKEN = {
    "poses.tum, line 3: there are 7 values": second_pose("2 3 4 0 0 0 1"),
    "poses.tum, line 3: the quaternion has length 0": second_pose("2 3 4 0 0 0 0 0"),
    "poses.tum, line 3: time runs backwards": second_pose("0 3 4 0 0 0 0 1"),
    "poses.tum, line 3: value 2 is not a finite number": second_pose("2 nan 4 0 0 0 0 1"),
    "poses.tum has 12 poses, but": {"poses.tum": TUM, **scans(), "scans/12.pcd": pcd(PLACES)},
    "has 12 scans, but no poses": scans(),
    "times.txt has 2 times, but there are 12 poses": {"poses.txt": KITTI, "times.txt": "0\n1\n", **scans()},
    'there is no line "Tr:"': {"poses.txt": KITTI, "calib.txt": "P0: 1 2 3\n", **scans()},
    "line 1: the matrix is not a rotation": {
        "poses.txt": text(MATRICES.transpose(0, 2, 1)[:, :, :3].reshape(-1, 12)),
        **scans(),
    },
    "may start with w": {"poses.csv": EUROC.replace(",0\n", "\n"), **scans()},
    "two vertices have the id 0": {"a.g2o": G2O + "VERTEX_SE2 0 0 0 0\n", **scans()},
    "ROS 2 bag. The Python client": {"metadata.yaml": "a: 1", "a.db3": "a"},
    "the folder has no cloud": {},
}


def test_a_broken_folder_is_named_with_its_cause(tmp_path):
    done = waymark("inspect", *(lay_out(tmp_path / str(number), files) for number, files in enumerate(BROKEN.values())))
    assert (done.returncode, done.stdout) == (2, "")
    for cause, message in zip(BROKEN, done.stderr.splitlines(), strict=True):
        assert cause in message


@pytest.mark.optimised
def test_a_map_and_a_query_from_a_camera_in_other_units_align(town, tmp_path):
    street, scan = read(town / "street.pcd"), read(town / "laser-1.pcd")
    # The street runs along the camera's z, and y points down.
    survey = street.moved(np.c_[1000 * T_CAMERA_LASER[:3, :3], np.zeros(3)]).write(tmp_path / "survey.pcd")
    sideways = scan.moved(np.c_[np.roll(np.eye(3), 1, axis=0), np.zeros(3)])
    query = Recording(sideways.points, viewpoint=sideways.sensor).write(tmp_path / "query.pcd")
    warnings = waymark("inspect", survey).stderr
    assert "millimetres" in warnings
    assert "camera's frame" in warnings

    done = waymark("align", survey, query, "--up", "-y", "--units", "mm", "--query-up", "x", "--json")
    [answer] = json_lines(done)
    x, y, z = np.loadtxt(town / "laser-1.truth.tum")[1:4]
    assert (done.stderr, answer["status"]) == ("", "found")
    assert answer["position"] == pytest.approx([-y, x, z], abs=0.2)
    assert estimate_of(answer) @ np.r_[sideways.sensor, 1] == pytest.approx([-y, x, z], abs=0.2)


@pytest.mark.skipif(not DATA.exists(), reason="the real data is absent")
def test_real_poses_give_the_lengths_that_numpy_gives():
    columns = {"tum.txt": [1, 2, 3], "georeferenced.tum": [1, 2, 3], "kitti.txt": [3, 7, 11], "euroc.csv": [1, 2, 3]}
    files = [DATA / "formats" / "poses" / name for name in columns]
    for file, summary in zip(files, json_lines(waymark("inspect", *files, "--json")), strict=True):
        places = np.loadtxt(file, delimiter="," if file.suffix == ".csv" else None)[:, columns[file.name]]
        assert summary["path_m"] == pytest.approx(np.linalg.norm(np.diff(places, axis=0), axis=1).sum())
