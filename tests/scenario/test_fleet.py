"""Robots streaming into a real daemon."""

import json
import random
import subprocess
import time

import numpy as np
import pytest
from programs import BUILD, WAYMARK, Daemon, json_lines, waymark
from recordings import read
from wire import Peer, pb, submap_of

RUN = pb.Run(session="rover", run="boot-1")


@pytest.fixture(scope="module")
def rover(town):
    """The first 150 m of a drifting rover, which follows the street's survey."""
    return read(town / "rover-a.pcd").stretch(0, 150).select(slice(None, None, 3)).write(town / "rover.pcd")


@pytest.fixture
def site(daemon, town):
    daemon.json("map", "add", "site", town / "street.pcd")
    return daemon


def exported(daemon, *flags):
    file = daemon.data.parent / "exported.tum"
    done = daemon.run("map", "export", "site", "--trajectory", file, *flags)
    assert done.returncode == 0, done.stderr
    return np.loadtxt(file)


def worst_error_m(poses, town):
    return np.linalg.norm(
        poses[:, 1:4] - np.loadtxt(town / "rover-a.truth.tum")[poses[:, 0].astype(int), 1:4], axis=1
    ).max()


def adding(submap, run=RUN):
    return pb.Request(add_submap=pb.AddSubmap(map="site", run=run, submap=submap))


def opening(run=RUN):
    return pb.Request(open_session=pb.OpenSession(map="site", run=run))


def submaps_of(file):
    recording = read(file)
    times = np.array_split(recording.path[:, 0], 8)
    stretches = [recording.select(np.isin(recording.times, part)) for part in times]
    for stretch, part in zip(stretches, times, strict=True):
        stretch.path = recording.path[np.isin(recording.path[:, 0], part)]
    return [submap_of(number, stretch) for number, stretch in enumerate(stretches)]


@pytest.mark.threaded
def test_a_stream_is_linked_announced_and_exported(site, town, rover, tmp_path):
    command = [WAYMARK, "--server", site.endpoint, "watch", "site", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watcher:
        assert "watching" in watcher.stderr.readline()
        [session] = site.json("stream", "site", rover, "--session", "rover")
        events = [json.loads(watcher.stdout.readline()) for _ in range(3)]
        watcher.terminate()
    assert [event["event"] for event in events] == ["session_linked", "frames_merged", "poses_corrected"]
    assert (events[1]["former_frame"], events[1]["frame"], session["frame"]) == ("rover", "survey", "survey")
    assert np.linalg.eigvalsh(session["covariance"]).min() > 0

    poses = exported(
        site, "--session", "rover", "--cloud", tmp_path / "a.pcd", "--region", "80,0,10", "--graph", tmp_path / "a.g2o"
    )
    assert list(poses[:, 0]) == list(read(rover).path[:, 0])
    assert worst_error_m(poses, town) < 0.25
    assert 9 < np.linalg.norm(read(tmp_path / "a.pcd").points[:, :2] - [80, 0], axis=1).max() <= 10.001
    graph = (tmp_path / "a.g2o").read_text()
    assert graph.count("VERTEX") == 1 + session["submaps"]
    assert graph.count("EDGE") == session["submaps"] - 1 + session["constraints"]
    assert len(exported(site)) == len(poses) + len(read(town / "street.pcd").path)


def test_repeats_late_arrivals_and_a_reconnection_change_nothing(site, town, rover):
    submaps = submaps_of(rover)
    for numbers in ([0, 1, 1, 4, 3], [3, 7, 2, 6, 5, 0]):
        with Peer(site.endpoint) as peer:
            peer.ask(opening())
            assert all(peer.ask(adding(submaps[number])).HasField("session") for number in numbers)
            peer.ask(pb.Request(settle=pb.MapName(map="site")))
            session = peer.ask(adding(submaps[0])).session

    assert (session.submaps, session.next_number, session.alignment.frame) == (8, 8, "survey")
    newest = np.reshape(session.alignment.t_map_query, (3, 4)) @ np.r_[read(rover).sensor, 1]
    assert np.linalg.norm(newest - [148, 0, 1.5]) < 0.25
    assert worst_error_m(exported(site, "--session", "rover"), town) < 0.25


def test_a_robot_that_restarts_gets_a_new_run_and_cannot_overwrite_the_old(site, town, rover):
    first, second = submaps_of(rover)[:2]
    second.number = 0
    rebooted = pb.Run(session="rover", run="boot-2")
    with Peer(site.endpoint) as peer:
        peer.ask(opening())
        peer.ask(adding(first))
        assert "must open a new run" in peer.ask(adding(second)).error.message
        assert "Open it first" in peer.ask(adding(second, rebooted)).error.message
        peer.ask(opening(rebooted))
        peer.ask(adding(second, rebooted))
        sessions = peer.ask(pb.Request(settle=pb.MapName(map="site"))).sessions.sessions
    assert [(session.run.run, session.submaps) for session in sessions] == [("boot-1", 1), ("boot-2", 1)]


POSE = pb.Path(poses=[0, 0, 0, 0, 0, 0, 0, 1])
BAD_REQUESTS = {
    "at least one odometry pose": adding(pb.Submap()),
    "add up to its 1 points": adding(pb.Submap(path=POSE, points=pb.PackedCloud(step=1, counts=[2], gaps=[1]))),
    "step must be above zero": adding(pb.Submap(path=POSE, points=pb.PackedCloud(gaps=[1]))),
    "not finite": adding(pb.Submap(path=POSE, points=pb.PackedCloud(step=np.inf, gaps=[1]))),
    "position fix": adding(pb.Submap(path=POSE, fix_sigma_m=-1)),
    "session's name is empty": opening(None),
    "imported part": opening(pb.Run(session="survey", run="1")),
    "other sensing": opening(pb.Run(session="rover", run="boot-1", sensing=pb.Sensing(no_gravity=True))),
    "no streamed session": pb.Request(remove_session=pb.RemoveSession(map="site", session="rove")),
    "no constraint": pb.Request(remove_constraint=pb.RemoveConstraint(map="site", id=1)),
}


def test_bad_contributions_are_refused_by_cause_and_leave_the_map_empty(daemon, town):
    with Peer(daemon.endpoint) as peer:
        peer.ask(opening())
        for cause, request in BAD_REQUESTS.items():
            assert cause in peer.ask(request).error.message
    assert "no structure in it yet" in daemon.json("locate", "site", town / "laser-1.pcd")[0]["reason"]


def test_removals_let_the_map_recover_and_outlast_a_restart(daemon, town, rover):
    daemon.json("stream", "site", town / "street.pcd", "--session", "first")
    alone = exported(daemon, "--session", "first")
    assert daemon.json("stream", "site", rover, "--session", "rover")[0]["frame"] == "first"
    assert daemon.json("locate", "site", town / "laser-1.pcd")[0]["frame"] == "first"

    cut, *kept = daemon.json("constraint", "list", "site")
    daemon.json("constraint", "remove", "site", cut["id"])
    daemon.kill()
    daemon.start()
    assert {c["id"] for c in kept} <= {c["id"] for c in daemon.json("constraint", "list", "site")} - {cut["id"]}
    assert cut["id"] not in {c["id"] for c in daemon.json("constraint", "list", "site")}

    daemon.json("session", "remove", "site", "rover")
    assert [(s["session"], s["linked"]) for s in daemon.json("session", "list", "site")] == [("first", False)]
    assert exported(daemon) == pytest.approx(alone, abs=1e-4)


@pytest.mark.optimised
def test_kills_at_random_moments_lose_nothing_and_end_in_the_same_map(site, town, rover, tmp_path):
    site.json("stream", "site", rover, "--session", "rover")
    expected = exported(site, "--session", "rover")
    chance = random.Random(1)
    for attempt in range(4):
        with Daemon(tmp_path / f"killed-{attempt}", "--workers", 2) as daemon:
            daemon.json("map", "add", "site", town / "street.pcd")
            command = [
                WAYMARK,
                "--server",
                daemon.endpoint,
                "stream",
                "site",
                rover,
                "--session",
                "rover",
                "--pace",
                "60",
            ]
            for _ in range(3):
                with subprocess.Popen(command, stdout=subprocess.DEVNULL) as client:
                    time.sleep(chance.uniform(0.05, 0.4))
                    daemon.kill()
                    client.kill()
                daemon.start()
            daemon.json("stream", "site", rover, "--session", "rover")
            assert exported(daemon, "--session", "rover") == pytest.approx(expected, abs=0.01)


def test_every_acknowledged_submap_survives_a_kill(site, rover):
    chance = random.Random(2)
    submaps = submaps_of(rover)
    for acknowledged in (1, 3, 5, 7):
        with Peer(site.endpoint) as peer:
            peer.ask(opening())
            assert all(peer.ask(adding(submap)).HasField("session") for submap in submaps[:acknowledged])
            peer.send(adding(submaps[acknowledged]))
            time.sleep(chance.uniform(0, 0.01))
            site.kill()
        site.start()
        [session] = site.json("session", "list", "site")
        assert session["submaps"] + session["waiting"] in (acknowledged, acknowledged + 1)


def test_merge_does_it_all_from_files_and_says_what_stayed_apart(town, rover, tmp_path):
    inputs = [rover, f"{town / 'camera-1.pcd'}:vision", f"{town / 'camera-elsewhere.pcd'}:vision"]
    done = waymark("merge", *inputs, "--survey", town / "street.pcd", "-o", tmp_path, "--json")
    assert [session["frame"] for session in json_lines(done)] == ["survey", "survey", "camera-elsewhere"]
    assert (done.returncode, "camera-elsewhere did not link" in done.stderr) == (1, True)
    assert worst_error_m(np.loadtxt(tmp_path / "rover.tum"), town) < 0.25
    assert len(read(tmp_path / "cloud.pcd").points) == len(read(rover).points) + len(read(town / "camera-1.pcd").points)


def test_the_example_robot_ends_linked(site, rover):
    command = [BUILD / "clients" / "example-robot", site.endpoint, "site", "example", rover]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.endswith("in frame survey\n")
