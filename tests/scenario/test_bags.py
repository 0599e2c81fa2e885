"""ROS bags and LAZ files, through the Python client's extras."""

import json
import sys

import laspy
import numpy as np
import pytest
from programs import json_lines
from programs import waymark as command_line
from recordings import DATA, read
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rover import POINT, T_BODY_LASER, body_poses, numbers, packed, scans_of, true_pose
from samples import geokeys, las
from waymark import Client, InvalidError, __main__, bags, laz

pytestmark = pytest.mark.optimised


def messages_of(scans, store, ros1, moved_by, mounted):
    def make(kind, *values, **fields):
        return store.types[kind.replace("/", "/msg/")](*values, **fields)

    def header(time_s, frame):
        stamp = make("builtin_interfaces/Time", int(time_s), round(time_s % 1 * 1e9))
        return make("std_msgs/Header", *[0] * ros1, stamp, frame)

    def pose(kind, position_kind, T):
        position, turn = numbers(T)[:3], numbers(T)[3:]
        return make(kind, make(position_kind, *position), make("geometry_msgs/Quaternion", *turn))

    def transform(time_s, parent, child, T):
        moved = pose("geometry_msgs/Transform", "geometry_msgs/Vector3", T)
        return make(
            "tf2_msgs/TFMessage", [make("geometry_msgs/TransformStamped", header(time_s, parent), child, moved)]
        )

    still = make("geometry_msgs/Twist", *[make("geometry_msgs/Vector3", 0, 0, 0)] * 2)
    for scan in scans:
        for time_s, T in body_poses(scan):
            yield "/tf", time_s, transform(time_s, "map", "odom", np.diag([-1.0, -1, 1, 1]))
            if moved_by == "tf":
                yield "/tf", time_s, transform(time_s, "odom", "base_link", T)
            if moved_by == "odometry":
                placed = make(
                    "geometry_msgs/PoseWithCovariance",
                    pose("geometry_msgs/Pose", "geometry_msgs/Point", T),
                    np.zeros(36),
                )
                twist = make("geometry_msgs/TwistWithCovariance", still, np.zeros(36))
                yield "/odom", time_s, make("nav_msgs/Odometry", header(time_s, "odom"), "base_link", placed, twist)
        rows = packed(scan)
        fields = [make("sensor_msgs/PointField", name, POINT.fields[name][1], 7, 1) for name in POINT.names]
        layout = 1, len(rows), fields, False, POINT.itemsize, rows.nbytes, rows.view(np.uint8), False
        yield "/points", scan.time_s + 0.2, make("sensor_msgs/PointCloud2", header(scan.time_s, "/laser"), *layout)
    if mounted:
        yield "/tf_static", scans[-1].time_s + 1, transform(0, "base_link", "laser", T_BODY_LASER)


def write_bag(file, scans, moved_by="odometry", mounted=True):
    ros1 = file.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
    plugin = rosbag2.StoragePlugin.MCAP if "mcap" in file.name else rosbag2.StoragePlugin.SQLITE3
    connections = {}
    with rosbag1.Writer(file) if ros1 else rosbag2.Writer(file, version=8, storage_plugin=plugin) as writer:
        for topic, time_s, message in messages_of(scans, store, ros1, moved_by, mounted):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            data = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, kind)
            writer.write(connections[topic], int(time_s * 1e9), data)
    return file


@pytest.fixture(scope="module")
def scans(town):
    return scans_of(town, 15)


@pytest.mark.parametrize(
    ("name", "inner", "moved_by"),
    [("a.bag", "", "odometry"), ("a.bag", "", "tf"), ("db3", "", "tf"), ("mcap", "mcap.mcap", "odometry")],
)
def test_a_bag_gives_each_scan_with_its_sensors_pose(tmp_path, scans, name, inner, moved_by):
    file = write_bag(tmp_path / name, scans[:3], moved_by) / inner
    for scan, expected in zip(bags.read_scans(file), scans[:3], strict=True):
        assert scan.time_s == pytest.approx(expected.time_s, abs=1e-6, rel=0)
        assert scan.pose == pytest.approx(expected.pose, abs=1e-5)
        assert np.abs(scan.cloud.points - expected.cloud.points).max() < 1e-5
        assert set(scan.cloud.intensities) == {7}


def test_a_bag_that_cannot_place_its_scans_says_why(tmp_path, scans):
    unmounted = write_bag(tmp_path / "a.bag", scans[:2], mounted=False)
    cut = tmp_path / "cut.bag"
    cut.write_bytes(unmounted.read_bytes()[:9000])
    for file, options, cause in [
        (unmounted, {}, 'no transform joins the frames "laser" and "base_link"'),
        (unmounted, {"topic": "/scan"}, "It is on: /points"),
        (write_bag(tmp_path / "b.bag", scans[:2], moved_by=None), {}, "neither odometry nor TF"),
        (cut, {}, "cut.bag: this cannot be read as a bag"),
    ]:
        with pytest.raises(InvalidError, match=cause):
            list(bags.read_scans(file, **options))
    assert len(list(bags.read_scans(unmounted, frame="base_link"))) == 2


def test_the_command_maps_a_laz_file_and_streams_and_locates_a_bag(daemon, town, tmp_path, scans, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["waymark", *map(str, words), "--server", daemon.endpoint])
        return __main__.main(), capsys.readouterr()

    survey = laspy.create(point_format=0)
    survey.xyz = read(town / "street.pcd").points
    survey.write(tmp_path / "street.laz")
    assert "Python client" in command_line("inspect", tmp_path / "street.laz").stderr
    assert run("add", "site", tmp_path / "street.laz")[0] == 0

    status, printed = run("locate", "site", write_bag(tmp_path / "two.bag", scans[9:11]))
    assert status == 0
    for number, line in zip((9, 10), printed.out.splitlines(), strict=True):
        assert json.loads(line)["position"] == pytest.approx(true_pose(town, number)[:3, 3], abs=0.2)

    bag = write_bag(tmp_path / "run.bag", scans)
    assert "linked in survey" in run("stream", "site", bag, "--session", "rover")[1].out
    assert run("add", "own", bag)[0] == 0
    assert Client(daemon.endpoint).map_info("own").path_m == pytest.approx(4 * 14, abs=1)
    status, printed = run("add", "other", tmp_path / "absent.bag")
    assert (status, "absent.bag: no such file" in printed.err) == (2, True)


def test_laz_is_read_as_the_c_library_reads_the_same_points_in_las(tmp_path):
    (tmp_path / "feet.las").write_bytes(las(record=geokeys((3076, 9002), (4099, 9003))))
    for file in [tmp_path / "feet.las", *(DATA / "formats" / "las").glob("*.las")]:
        [expected] = json_lines(command_line("inspect", file, "--json"))
        whole = laspy.read(file)
        if whole.point_format.has_waveform_packet:
            continue
        whole.write(tmp_path / "packed.laz")
        [cloud] = laz.read_pieces(tmp_path / "packed.laz")
        assert cloud.points.mean(axis=0) == pytest.approx(expected["mean_m"], rel=1e-12), file


@pytest.mark.skipif(not DATA.exists(), reason="the real data is absent")
def test_a_real_mcap_in_ros_1_encoding_is_read():
    first, second = bags.read_scans(DATA / "formats" / "ros" / "ouster.mcap", need_poses=False)
    assert second.time_s - first.time_s == pytest.approx(0.1, abs=0.02)
    # Two sweeps a moment apart see the same things.
    assert len(first.cloud) > 10_000
    assert first.cloud.points.mean(axis=0) == pytest.approx(second.cloud.points.mean(axis=0), abs=0.2)
