"""The Python client, against real daemons, and against stand-ins that fail on cue."""

import contextlib
import os
import shutil
import subprocess
import sys
import threading
from types import SimpleNamespace as Space

import numpy as np
import pytest
import waymark
import zmq
import zmq.auth
from programs import ROOT, free_endpoint
from recordings import read
from rover import POINT, T_BODY_LASER, numbers, packed, scans_of, true_pose
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation
from waymark import Client, Cloud, live, poses
from wire import pb

pytestmark = pytest.mark.optimised


@pytest.fixture
def client(served):
    with Client(served.endpoint) as connected:
        yield connected


def test_a_pose_survives_the_trip_through_seven_numbers():
    for turn in [*Rotation.random(50, random_state=1), *Rotation.from_rotvec(np.pi * np.eye(3))]:
        T = poses.matrix_of([1, 2, 3, *turn.as_quat()])
        assert T[:3, :3] == pytest.approx(turn.as_matrix(), abs=1e-12)
        assert poses.matrix_of(poses.numbers_of(T)) == pytest.approx(T, abs=1e-12)


def test_an_array_is_located_as_the_command_line_locates_its_file(client, served, town, error_of):
    query = read(town / "camera-1.pcd")
    answer = client.locate("street", Cloud(query.points, query.times), path=query.path, modality="vision")
    [expected] = served.json("locate", "street", town / "camera-1.pcd", "--modality", "vision")
    assert answer.status == "found"
    assert error_of("camera-1", answer.T_map_query) < 0.5
    assert answer.position == pytest.approx(expected["position"], abs=1e-3)
    assert answer.covariance == pytest.approx(np.array(expected["covariance"]), rel=0.01, abs=1e-7)


def test_a_scan_from_elsewhere_is_an_answer_without_a_pose(client):
    answer = client.locate("street", np.random.default_rng(1).uniform(-20, 20, (2000, 3)))
    assert (bool(answer), answer.status, answer.T_map_query) == (False, "not_found", None)
    assert answer.reason


@pytest.mark.parametrize(
    ("call", "kind", "cause"),
    [
        (lambda c: c.locate("nowhere", np.ones((9, 3))), waymark.NoSuchError, "nowhere"),
        (lambda c: c.locate("street", np.ones((9, 2))), waymark.InvalidError, "N x 3"),
        (lambda c: c.locate("street", np.ones((3, 99))), waymark.InvalidError, "Transpose"),
        (lambda c: c.locate("street", np.full((9, 3), np.nan)), waymark.InvalidError, "no points"),
        (lambda c: c.locate("street", Cloud(np.ones((9, 3)), labels=np.ones(8))), waymark.InvalidError, "8 labels"),
        (lambda c: c.locate("street", Cloud(np.ones((1, 3)), labels=[-1])), waymark.InvalidError, "whole numbers"),
        (lambda c: c.locate("street", np.ones((9, 3)), path=np.eye(4)), waymark.InvalidError, "N x 8"),
        (lambda c: c.locate("street", np.ones((9, 3)), modality="sonar"), waymark.InvalidError, "sonar"),
        (lambda c: c.add_map("street", np.ones((9, 3))), waymark.ExistsError, "street"),
        (lambda c: c.add_map("empty", []), waymark.InvalidError, "no points"),
        (lambda c: c.remove_map("nowhere"), waymark.NoSuchError, "nowhere"),
        (lambda c: Client("localhost"), waymark.InvalidError, "An endpoint looks like"),
        (lambda c: Client(key="absent"), waymark.InvalidError, "both"),
        (lambda c: Client(free_endpoint(), connect_timeout_s=0.1).status(), ConnectionError, "no daemon answers"),
    ],
)
def test_a_failure_is_an_exception_that_names_its_cause(client, call, kind, cause):
    with pytest.raises(kind, match=cause):
        call(client)


def test_a_map_far_from_the_origin_is_added_in_pieces_exported_and_removed(daemon, town):
    points = read(town / "street.pcd").points[::4] + [513000, 5403000, 290]
    labels = np.arange(len(points)) % 7
    with Client(daemon.endpoint) as client:
        info = client.add_map("utm", (Cloud(points[half::2], labels=labels[half::2]) for half in (0, 1)))
        assert (info.name, info.points, info.modality) == ("utm", len(points), "laser")
        assert [each.name for each in client.list_maps()] == ["utm"]
        assert client.status().maps == 1
        assert cKDTree(points).query(client.sample_map("utm", limit=500))[0].max() < info.cell_m

        first, second = (part.cloud for part in client.export("utm") if len(part.cloud))
        assert np.abs(first.points - points[::2]).max() < 1e-4
        assert np.array_equal(second.labels, labels[1::2])
        client.remove_map("utm")
        assert client.list_maps() == []


def test_a_session_links_to_the_survey_and_says_so_in_an_event(daemon, town):
    daemon.json("map", "add", "site", town / "street.pcd")
    scans = scans_of(town, 25)
    with Client(daemon.endpoint) as client, client.events("site") as events, client.events("other") as others:
        info = client.open_session("site", "rover").stream(scans)
        assert (info.linked, info.alignment.frame) == (True, "survey")
        assert info.submaps > 1
        assert info.alignment.apply(scans[-1].pose[:3, 3]) == pytest.approx(true_pose(town, 24)[:3, 3], abs=0.2)
        linked = next(event for event in iter(lambda: events.next(5), None) if event.kind == "session_linked")
        assert (linked.session, linked.frame) == ("rover", "survey")
        assert others.next(0) is None

        parts = list(client.export("site", session="rover"))
        assert np.concatenate([part.path[:, 0] for part in parts]).tolist() == [scan.time_s for scan in scans]
        sent = scans[0].placed().points
        T_map_odom = poses.matrix_of(parts[0].path[0, 1:]) @ np.linalg.inv(scans[0].pose)
        assert np.median(cKDTree(parts[0].cloud.points).query(poses.apply(T_map_odom, sent))[0]) < 0.05

        assert client.open_session("site", "rover", run=info.run).info.next_number == info.submaps
        assert "VERTEX_SE3:QUAT" in client.export_graph("site")
        gone = client.list_constraints("site")[0].id
        client.remove_constraint("site", gone)
        assert gone not in [each.id for each in client.list_constraints("site")]
        client.remove_session("site", "rover")
        assert client.list_sessions("site") == []


def test_a_live_fix_carries_the_sensors_doubt_over_to_the_body(client, town):
    def odometry(time_s, T):
        x, y, z, *turn = numbers(T)
        pose = Space(position=Space(x=x, y=y, z=z), orientation=Space(**dict(zip("xyzw", turn, strict=True))))
        return Space(header=header(time_s, "odom"), child_frame_id="base", pose=Space(pose=pose))

    def header(time_s, frame):
        return Space(stamp=Space(sec=int(time_s), nanosec=0), frame_id=frame)

    scan = scans_of(town, 11)[10]
    rows = packed(scan)
    fields = [Space(name=name, offset=POINT.fields[name][1], datatype=7) for name in POINT.names]
    shape = {"height": 1, "width": len(rows), "point_step": POINT.itemsize, "row_step": 0, "is_bigendian": False}
    cloud = Space(header=header(scan.time_s, "laser"), fields=fields, data=rows.tobytes(), **shape)
    mount = odometry(0, T_BODY_LASER).pose.pose
    moved = Space(translation=mount.position, rotation=mount.orientation)

    here, elsewhere = live.Localizer(client, "street"), live.Localizer(client, "street", frame="rover")
    for localizer in (here, elsewhere):
        localizer.add_cloud(cloud)
        localizer.add_odometry(odometry(scan.time_s, scan.pose @ np.linalg.inv(T_BODY_LASER)))
        assert (localizer.locate(), localizer.reason) == (None, 'no transform joins the frames "laser" and "base"')
        localizer.add_transforms(
            Space(transforms=[Space(header=header(0, "base"), child_frame_id="laser", transform=moved)]), True
        )
    assert (elsewhere.locate(), elsewhere.reason) == (None, 'it is in frame "survey", not "rover"')

    fix, at_sensor = here.locate(), client.locate("street", scan.placed(), path=scan.row())
    errors = np.random.default_rng(1).multivariate_normal(np.zeros(6), at_sensor.covariance, 50_000)
    errors[:, :3] += Rotation.from_rotvec(errors[:, 3:]).apply(fix.T_map_body[:3, 3] - at_sensor.position)
    scales = np.outer(errors.std(axis=0), errors.std(axis=0))
    assert fix.covariance / scales == pytest.approx(np.cov(errors.T) / scales, abs=0.02)
    assert here.locate() is None


def test_a_client_outlives_its_daemon_and_turns_to_the_next(daemon, served):
    with Client(f"{free_endpoint()}, {daemon.endpoint},{served.endpoint}") as client, Client(daemon.endpoint) as loyal:
        assert (client.status().maps, loyal.status().maps) == (0, 0)
        daemon.kill()
        assert client.status().maps == 1
        daemon.start()
        assert loyal.status().maps == 0


@contextlib.contextmanager
def stand_in(*script, secret=None):
    """Answers each request with the next error code. None is silence, and "drop" breaks the connection.

    Each success raises the revision by one.
    """
    endpoint, context = free_endpoint(), zmq.Context()

    def bound():
        socket = context.socket(zmq.ROUTER)
        socket.linger, socket.rcvtimeo = 0, 10_000
        if secret:
            socket.curve_secretkey, socket.curve_server = secret, True
        while True:
            with contextlib.suppress(zmq.ZMQError):
                socket.bind(endpoint)
                return socket

    def serve(socket):
        for step in script:
            peer, data = socket.recv_multipart()
            if step == "drop":
                socket.close()
                socket = bound()
            elif step is not None:
                request = pb.Request.FromString(data)
                error = pb.Error(code=step, message=f"at revision {request.revision}")
                body = {"error": error} if step else {"done": pb.Done(), "revision": request.revision + 1}
                socket.send_multipart([peer, pb.Reply(id=request.id, **body).SerializeToString()])
        finished.wait()
        socket.close()

    finished = threading.Event()
    thread = threading.Thread(target=serve, args=[bound()])
    thread.start()
    try:
        yield endpoint
    finally:
        finished.set()
        thread.join()
        context.destroy()


def test_a_busy_daemon_is_asked_again_and_a_stopping_one_is_left(served):
    with stand_in(pb.Error.BUSY, pb.Error.BUSY, 0, pb.Error.UNAVAILABLE) as endpoint:
        client = Client([endpoint, served.endpoint])
        client.remove_map("street")
        assert [info.name for info in client.list_maps()] == ["street"]


@pytest.mark.parametrize("mishap", ["drop", pb.Error.UNAVAILABLE])
def test_a_removal_that_had_to_be_repeated_may_find_its_work_done(mishap):
    with stand_in(0, mishap, pb.Error.NO_SUCH, pb.Error.NO_SUCH) as endpoint, Client(endpoint) as client:
        client.remove_map("other")
        client.remove_map("site")
        with pytest.raises(waymark.NoSuchError, match="at revision 1"):
            client.remove_map("site")


def test_silence_and_codes_from_a_later_daemon_are_exceptions():
    with stand_in(None, 11, 99) as endpoint, Client(endpoint, timeout_s=0.2) as client:
        for kind, code in [(waymark.DeadlineError, 6), (waymark.DeniedError, 11), (waymark.WaymarkError, 99)]:
            with pytest.raises(waymark.WaymarkError) as raised:
                client.status()
            assert (raised.type, raised.value.code) == (kind, code)


def test_keys_come_from_the_environment_and_a_wrong_one_is_named(tmp_path, monkeypatch):
    (server, server_secret), (other, own) = (zmq.auth.create_certificates(tmp_path, name) for name in ("a", "b"))
    monkeypatch.setenv("WAYMARK_KEY", own)
    monkeypatch.setenv("WAYMARK_SERVER_KEY", server)
    with stand_in(0, secret=zmq.auth.load_certificate(server_secret)[1]) as endpoint:
        Client(endpoint).remove_map("site")
        with pytest.raises(waymark.UnavailableError, match="keys"):
            Client(endpoint, server_key=other, connect_timeout_s=0.3).status()
        with pytest.raises(waymark.InvalidError, match="no secret key"):
            Client(endpoint, key=other)


USE = """
import sys, numpy, waymark
assert all(each.startswith(sys.argv[1]) for each in waymark.__path__)
print(*waymark.Client().locate("street", numpy.load("scan.npy")).position)
"""


def test_the_package_installs_from_git_and_locates_from_outside_the_tree(served, town, tmp_path):
    def run(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, **{"cwd": tmp_path, **options})
        assert done.returncode == 0, done.stderr
        return done.stdout

    for folder in ("proto", "clients/python"):
        ignored = shutil.ignore_patterns("build", "*.egg-info")
        shutil.copytree(ROOT / folder, tmp_path / "repository" / folder, symlinks=True, ignore=ignored)
    for words in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m."]):
        run("git", *words, cwd=tmp_path / "repository")
    url = f"git+{tmp_path.as_uri()}/repository#subdirectory=clients/python"
    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "-t", "site", url)
    assert (tmp_path / "site" / "waymark" / "py.typed").exists()

    np.save(tmp_path / "scan.npy", scans_of(town, 11)[10].cloud.points)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site"), "WAYMARK_SERVER": served.endpoint}
    position = run(sys.executable, "-c", USE, tmp_path / "site", env=environment).split()
    assert np.array(position, float) == pytest.approx(numbers(true_pose(town, 10))[:3], abs=0.2)
