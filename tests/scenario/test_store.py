"""What was stored stays stored, in SQLite and on NATS."""

import contextlib
import shutil
import sqlite3
import subprocess
from pathlib import Path

import numpy as np
import pytest
from programs import WAYMARK, WAYMARKD, Daemon, free_endpoint
from recordings import read
from wire import Peer, cloud_of, pb


@pytest.fixture
def daemon(either_store):
    return either_store


def refusal_to_start(*flags):
    done = subprocess.run([WAYMARKD, "--listen", free_endpoint(), *flags], capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    return done.stderr


def edit_store(daemon, statement):
    with contextlib.closing(sqlite3.connect(next(daemon.data.glob("*.sqlite")))) as store, store:
        return store.execute(statement).fetchall()


def names(daemon):
    return [info["name"] for info in daemon.json("map", "list")]


def test_maps_give_the_same_answers_after_a_kill(daemon, town):
    daemon.json("map", "add", "laser map", town / "laser-1.pcd")
    daemon.json("map", "add", "caméra", town / "camera-1.pcd", "--modality", "vision", "--matcher", "exact")
    before = daemon.json("map", "list"), daemon.json("locate", "laser map", town / "laser-1.pcd")[0]["T_map_query"]
    daemon.kill()
    daemon.start()
    assert names(daemon) == ["caméra", "laser map"]
    assert (
        daemon.json("map", "list"),
        daemon.json("locate", "laser map", town / "laser-1.pcd")[0]["T_map_query"],
    ) == before


def test_a_removed_map_stays_removed_and_gives_its_space_back(daemon, town):
    daemon.json("map", "add", "street", town / "street.pcd")
    daemon.json("map", "remove", "street")
    assert (
        sum(file.stat().st_size for file in daemon.data.rglob("*.*")) <= (7 if "--store" in daemon.flags else 6) * 16384
    )
    daemon.kill()
    daemon.start()
    assert names(daemon) == []


def test_a_name_is_taken_over_only_when_asked(daemon, town):
    daemon.json("map", "add", "site", town / "laser-1.pcd")
    assert "--replace" in daemon.run("map", "add", "site", town / "laser-2.pcd").stderr
    daemon.json("map", "add", "site", town / "laser-2.pcd", "--replace")
    daemon.kill()
    daemon.start()
    assert [info["points"] for info in daemon.json("map", "list")] == [len(read(town / "laser-2.pcd").points)]


def test_repeated_writes_have_no_second_effect(daemon, town):
    points = read(town / "laser-1.pcd").points
    piece = pb.Request(add_piece=pb.AddPiece(upload="u", cloud=cloud_of(points)))
    add = pb.Request(add_map=pb.AddMap(map="site", upload="u", pieces=1))
    with Peer(daemon.endpoint) as peer:
        replies = [peer.ask(request) for request in (piece, piece, add, add, piece)]
        assert [reply.WhichOneof("body") for reply in replies] == ["done", "done", "maps", "maps", "done"]
        assert replies[3].maps.maps[0].points == len(points)
        piece.add_piece.cloud.offsets[0] += 1
        assert peer.ask(piece).error.code == pb.Error.EXISTS


def test_an_upload_outlives_a_restart_and_is_dropped_once_abandoned(daemon, town):
    cloud = cloud_of(read(town / "laser-1.pcd").points)
    with Peer(daemon.endpoint) as peer:
        for upload in ("resumed", "abandoned"):
            assert peer.ask(pb.Request(add_piece=pb.AddPiece(upload=upload, cloud=cloud))).HasField("done")
    daemon.kill()
    daemon.start()
    with Peer(daemon.endpoint) as peer:
        assert peer.ask(pb.Request(add_map=pb.AddMap(map="site", upload="resumed", pieces=1))).HasField("maps")
    daemon.stop()
    daemon.start("--upload-expiry", 1)
    daemon.await_log("dropped an upload")
    daemon.stop()
    assert edit_store(daemon, "SELECT DISTINCT log FROM records") == [("resumed",)]


def test_a_damaged_map_is_named_and_the_others_are_served(daemon, town):
    daemon.json("map", "add", "first", town / "laser-1.pcd")
    daemon.json("map", "add", "second", town / "laser-2.pcd")
    daemon.stop()
    edit_store(daemon, "UPDATE records SET bytes = substr(bytes, 2) WHERE position = 1")
    daemon.start()
    assert names(daemon) == ["second"]
    assert '"piece 0" is damaged' in daemon.run("locate", "first", town / "laser-1.pcd").stderr


def test_a_store_of_format_1_opens_whole(tmp_path):
    """The fixture is simulated, and must never be made again: it stands for what users have stored."""
    (tmp_path / "store").mkdir()
    shutil.copy(Path(__file__).with_name("format-1.sqlite"), tmp_path / "store" / "waymark.sqlite")
    with Daemon(tmp_path / "store") as daemon:
        maps = [(info["name"], info["points"], info["cell_m"]) for info in daemon.json("map", "list")]
        sessions = [(s["session"], s["submaps"], s["frame"]) for s in daemon.json("session", "list", "site")]
        daemon.run("map", "export", "site", "--session", "drone", "--trajectory", tmp_path / "drone.tum")
        assert len(daemon.json("constraint", "list", "site")) == 2
    assert maps == [("site", 18034, 0.7), ("young", 5376, 0.7)]
    assert sessions == [("drone", 3, "survey")]
    assert np.loadtxt(tmp_path / "drone.tum")[-1, 1:4] == pytest.approx([70, 1, 3], abs=0.5)


def test_a_store_in_use_or_from_a_newer_version_is_refused(daemon):
    assert "another waymarkd" in refusal_to_start("--data", daemon.data, *map(str, daemon.flags))
    daemon.stop()
    edit_store(daemon, "PRAGMA user_version = 99")
    assert "newer Waymark" in refusal_to_start("--data", daemon.data, *map(str, daemon.flags))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--workers", "0"], "whole number"),
        (["--http", "here"], "an address and a port"),
        (["--speed"], "no option --speed"),
    ],
)
def test_a_bad_flag_stops_the_start(tmp_path, flags, cause):
    assert cause in refusal_to_start("--data", tmp_path, *flags)


def test_the_client_waits_out_a_restart(daemon, town):
    daemon.json("map", "add", "site", town / "laser-1.pcd")
    command = [WAYMARK, "--server", daemon.endpoint, "locate", "site", *[town / "laser-1.pcd"] * 30, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
        client.stdout.readline()
        daemon.kill()
        daemon.start()
        assert len(client.stdout.readlines()) == 29
    assert client.returncode == 0
