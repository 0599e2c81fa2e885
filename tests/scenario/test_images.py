"""Camera images, through the daemon, the command line and the Python client."""

import json

import hall
import numpy as np
import pytest
import waymark
from programs import Daemon
from recordings import DATA
from scipy.spatial.transform import Rotation
from wire import Peer, pb

CAMERA = waymark.Camera(*hall.CAMERA)
FLAG = "--camera=" + ",".join(map(str, hall.CAMERA))
POSE = hall.pose(4, 2.2, 20)


def assert_at(matrix, truth, metres=0.05):
    matrix = np.array(matrix)
    assert np.linalg.norm(matrix[:3, 3] - truth[:3, 3]) < metres
    assert np.degrees(Rotation.from_matrix(matrix[:3, :3].T @ truth[:3, :3]).magnitude()) < 1


def saved(file, matrix):
    file.write_bytes(hall.png(hall.photo(matrix)))
    return file


def times_indexed(daemon):
    return daemon.log.read_text().count("indexed a map for images")


@pytest.fixture
def client(daemon):
    with waymark.Client(daemon.endpoint) as connected:
        yield connected


@pytest.mark.threaded
def test_a_map_is_indexed_once_by_the_first_good_image_and_again_when_replaced(daemon, client, tmp_path):
    hall.add_to(client)
    with pytest.raises(waymark.InvalidError, match="neither a PNG nor a JPEG"):
        client.locate_image("hall", b"GIF89a", CAMERA)
    assert times_indexed(daemon) == 0

    camera = pb.Camera(**dict(zip(["fx", "fy", "cx", "cy"], hall.CAMERA, strict=True)))
    query = pb.ImageQuery(image=pb.Image(data=hall.png(hall.photo(POSE))), camera=camera)
    with Peer(daemon.endpoint) as peer:
        hurried = peer.ask(pb.Request(deadline_ms=40, locate_image=pb.LocateImage(map="hall", query=query)))
    assert hurried.error.code == pb.Error.DEADLINE

    (answer,) = daemon.json("locate", "hall", saved(tmp_path / "a.png", POSE), FLAG)
    assert (answer["status"], answer["frame"], times_indexed(daemon)) == ("found", "survey", 1)
    assert_at(answer["T_map_query"], POSE)

    client.add_map("hall", hall.scan(0.3)[0], replace=True)
    done = daemon.run("locate", "hall", tmp_path / "a.png", FLAG)
    assert done.returncode == 2
    assert "neither colour nor intensity" in done.stderr


def test_what_is_wrong_with_an_image_or_its_camera_is_said(daemon, client, tmp_path):
    client.open_session("hall", "rover")
    pixels = hall.photo(POSE)
    good = saved(tmp_path / "good.png", POSE)
    (tmp_path / "huge.png").write_bytes(hall.png(pixels, size=(60_000, 60_000)))
    (tmp_path / "empty.jpg").touch()
    for words, complaint in [
        ([tmp_path / "huge.png", FLAG], "huge.png: the image is 60000 by 60000 pixels"),
        ([tmp_path / "empty.jpg", FLAG], "empty.jpg: the image is empty"),
        ([tmp_path / "none.jpg", FLAG], "No such file"),
        ([good], "needs --camera"),
        ([good, "--camera=200,200,161"], "--camera takes FX,FY,CX,CY"),
        ([good, "--camera=4.2,4.2,161,118"], "Give them in pixels"),
        ([good, "--camera=800,800,640,480"], "not inside the image of 320 by 240"),
        ([good, FLAG, "--unknown-scale"], "does not take --unknown-scale"),
        ([good, FLAG], "only streamed points"),
    ]:
        done = daemon.run("locate", "hall", *words)
        assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr

    with pytest.raises(waymark.TooLargeError, match="Scale it down"):
        client.locate_image("hall", tmp_path / "huge.png", CAMERA)
    with pytest.raises(waymark.InvalidError, match="uint8"):
        client.locate_image("hall", pixels / 255, CAMERA)
    with pytest.raises(waymark.InvalidError, match="Undistort"):
        client.locate_image("hall", pixels, waymark.Camera(*hall.CAMERA, [0.1] * 8))
    with pytest.raises(waymark.InvalidError, match="image 2 is 320 by 100"):
        client.calibrate("hall", [pixels, pixels[:100], pixels])


@pytest.mark.optimised
def test_an_index_counts_against_the_memory_limit_until_its_map_goes(tmp_path):
    with Daemon(tmp_path / "store", "--workers", 1) as daemon:
        with waymark.Client(daemon.endpoint) as client:
            maps = sum(hall.add_to(client, name, spacing=0.055).memory_bytes for name in "ab")
            index = client.index_images("a").memory_bytes
        assert index > 1 << 20
        daemon.stop()
        daemon.start("--map-memory-mb", ((maps + index) >> 20) + 1)
        assert daemon.json("map", "index", "a")[0]["field"] == "colour"
        assert "map-memory-mb" in daemon.run("map", "index", "b").stderr
        daemon.json("map", "remove", "a")
        assert daemon.run("map", "index", "b").returncode == 0


@pytest.mark.optimised
def test_a_camera_is_calibrated_with_no_guess_in_a_map_with_no_path(daemon, client, tmp_path):
    hall.add_to(client, stops=(), spacing=0.08, cell_m=0.4)
    files = [saved(tmp_path / f"{i}.png", hall.pose(3 + i, 2.5, 25 + 100 * i)) for i in range(3)]
    (found,) = daemon.json("calibrate", "hall", *files)
    for term, truth in zip(["fx", "fy", "cx", "cy"], hall.CAMERA, strict=True):
        assert abs(found["camera"][term] - truth) < 2.5 * found["sigma"][term] < 6

    colour = np.dstack(3 * [hall.photo(POSE)])
    assert_at(client.locate_image("hall", colour, waymark.Camera(**found["camera"])).T_map_query, POSE)

    blanks = client.calibrate("hall", 3 * [np.zeros((40, 40), np.uint8)], waymark.Camera(60, 60, 20, 20))
    assert not blanks
    assert "0 of the 3 images" in blanks.reason


@pytest.mark.optimised
def test_images_straighten_a_monocular_path_and_outlast_a_restart(daemon, tmp_path):
    with waymark.Client(daemon.endpoint) as client:
        hall.add_to(client, stops=(2, 4, 6))
    truth = [hall.pose(1 + 0.2 * i, 2.5 + 0.5 * np.sin(i / 5), 15) for i in range(28)]
    odometry = [np.eye(4)]
    for i in range(1, len(truth)):
        step = np.linalg.inv(truth[i - 1]) @ truth[i]
        step[:3, 3] *= 0.1 * 1.004**i
        odometry.append(odometry[-1] @ step)
    np.savetxt(tmp_path / "path.tum", [hall.row(i / 2, matrix) for i, matrix in enumerate(odometry)])
    (tmp_path / "frames").mkdir()
    for i in (1, 9, 17, 26):
        saved(tmp_path / "frames" / f"{i / 2}.png", truth[i])

    def worst_error():
        daemon.run("map", "export", "hall", "--session", "eye", "--trajectory", tmp_path / "merged.tum")
        return np.linalg.norm(np.loadtxt(tmp_path / "merged.tum")[:, 1:4] - np.array(truth)[:, :3, 3], axis=1).max()

    mono = ["--session=eye", "--modality=vision", "--no-gravity", "--unknown-scale", FLAG]
    (session,) = daemon.json("stream", "hall", tmp_path / "path.tum", *mono, "--images", tmp_path / "frames")
    assert (session["images_found"], session["frame"]) == (4, "survey")
    assert worst_error() < 0.08

    daemon.stop()
    daemon.start()
    assert worst_error() < 0.08
    assert times_indexed(daemon) == 1
    with waymark.Client(daemon.endpoint) as client:
        for constraint in client.list_constraints("hall")[1:]:
            client.remove_constraint("hall", constraint.id)
        assert not client.list_sessions("hall")[0].linked


@pytest.mark.optimised
def test_an_image_that_is_sent_twice_or_not_found_adds_no_constraint(either_store):
    with waymark.Client(either_store.endpoint) as client:
        hall.add_to(client)
        session = client.open_session("hall", "rover")
        odometry = hall.row(0, np.eye(4))
        pixels = hall.photo(POSE)
        assert [bool(session.add_image(pixels, CAMERA, odometry)) for _ in range(2)] == [True, True]
        assert not session.add_image(pixels[:, ::-1], CAMERA, hall.row(1, np.eye(4)))
        session.add_submap(np.empty((0, 3)), odometry)
        assert not session.settle().linked
        assert len(client.list_constraints("hall")) == 1


@pytest.mark.optimised
@pytest.mark.skipif(not DATA.exists(), reason="the real data is absent")
def test_real_images_are_found_along_a_stretch_of_real_road(daemon):
    road = DATA / "maps" / "road"
    case = DATA / "cases" / "image-in-laser"
    rows = {line.split()[0][-7:]: line.split()[5:] for line in (case / "truth.tsv").read_text().splitlines()}
    folder = daemon.data.parent / "road"
    folder.mkdir()
    (folder / "cloud.pcd").symlink_to(road / "cloud.pcd")
    np.savetxt(folder / "poses.tum", np.loadtxt(road / "poses.tum")[52:57])
    daemon.json("map", "add", "road", folder)

    files = [case / "queries" / name for name in ("020.jpg", "000.jpg")]
    done = daemon.run("locate", "road", *files, "--camera=721.5377,721.5377,609.5593,172.854", "--json")
    answers = list(map(json.loads, done.stdout.splitlines()))
    assert [answer["status"] for answer in answers] == ["found", "not_found"]
    assert_at(answers[0]["T_map_query"], np.array(rows["020.jpg"], float).reshape(3, 4), metres=0.3)
