"""Clients that ask too much, and what an operator sees."""

import os
import re
import shlex
import subprocess

import numpy as np
import pytest
import soak
from programs import WAYMARKD, Daemon, fetch, free_endpoint, wait_for
from recordings import read
from wire import Peer, cloud_of, locate_request, path_of, pb

AWKWARD = "a\"b\\ c'); DROP TABLE records;-- %s%n <b>"


def metric(daemon, name):
    return sum(
        map(float, re.findall(rf"^{re.escape(name)}\S* (\S+)$", fetch(daemon.http, "/metrics")[1].decode(), re.M))
    )


def test_a_map_past_the_memory_limit_is_refused_and_leaves_nothing(tmp_path, town):
    with Daemon(tmp_path / "store", "--map-memory-mb", 1, "--request-mb", 1) as daemon:
        assert "the limit is 1048576" in daemon.run("map", "add", "big", town / "survey.pcd").stderr
        assert "raise map-memory-mb" in daemon.run("map", "add", "big", town / "camera-2.pcd", "--cell", 0.3).stderr
        assert daemon.json("backup", tmp_path / "copy")[0]["records"] == 0


@pytest.mark.optimised
def test_a_small_survey_that_would_fill_the_machine_is_stopped_while_it_is_indexed(tmp_path):
    """Each cluster of points is a tile whose grid takes about a megabyte."""
    random = np.random.default_rng(1)
    tiles = np.stack(np.meshgrid(range(150), range(150), [0]), -1).reshape(-1, 1, 3) * 89.6
    points = (tiles + random.uniform([-44, -44, -300], [44, 44, 300], (len(tiles), 12, 3))).reshape(-1, 3)
    points[0] = 0
    with Daemon(tmp_path / "store", "--map-memory-mb", 20) as daemon, Peer(daemon.endpoint) as peer:
        assert peer.ask(pb.Request(add_piece=pb.AddPiece(upload="u", cloud=cloud_of(points)))).HasField("done")
        reply = peer.ask(pb.Request(add_map=pb.AddMap(map="site", upload="u", pieces=1, cell_m=0.7)))
        assert "raise map-memory-mb" in reply.error.message
        assert daemon.json("map", "list") == []


def test_submaps_stop_at_the_memory_limit_and_queries_go_on(tmp_path, town):
    with Daemon(tmp_path / "store") as daemon:
        daemon.json("map", "add", "site", town / "street.pcd")
        daemon.stop()
        daemon.start("--map-memory-mb", 1)
        assert "raise map-memory-mb" in daemon.run("stream", "site", town / "laser-1.pcd", "--session", "a").stderr
        assert daemon.json("locate", "site", town / "laser-1.pcd")[0]["status"] == "found"


def test_one_client_cannot_fill_the_queue(tmp_path, town):
    request = locate_request("site", read(town / "laser-1.pcd")).SerializeToString()
    with Daemon(tmp_path / "store", "--workers", 1, "--queue-per-client", 2) as daemon, Peer(daemon.endpoint) as peer:
        daemon.json("map", "add", "site", town / "laser-1.pcd")
        for _ in range(30):
            peer.send(request)
        messages = {peer.receive().error.message for _ in range(30)}
    assert messages == {"", "busy: this client already has 2 requests queued. Wait for their replies"}


@pytest.mark.optimised
def test_a_client_that_reads_nothing_is_refused_before_its_replies_fill_memory(served):
    request = pb.Request(sample_map=pb.SampleMap(map="street", limit=400_000))
    refusals = 'waymark_requests_total{kind="sample_map",status="busy"}'
    with Peer(served.endpoint, rcvhwm=1) as stalled, Peer(served.endpoint) as other:
        sent = 0
        while not metric(served, refusals):
            for _ in range(20):
                stalled.send(request)
            sent += 20
            wait_for(lambda: other.ask(pb.Request(status=pb.Status())).status.queued == 0, "the queue to empty")
        assert other.ask(request).HasField("cloud")
        replies = [stalled.receive() for _ in range(sent)]
        assert any("has not read" in reply.error.message for reply in replies)
        assert sum(reply.ByteSize() for reply in replies) < 200e6
        assert stalled.ask(request).HasField("cloud")


@pytest.mark.threaded
def test_clients_that_connect_and_drop_all_get_their_answers(tmp_path, town):
    with Daemon(tmp_path / "store", "--workers", 2) as daemon:
        daemon.json("map", "add", "town", town / "camera-1.pcd", "--modality", "vision")
        [(counts, _)] = soak.soak(daemon, town, 10, parts=1)
    assert counts["answered"] > 1000
    assert counts["wrong"] == 0


def test_a_clients_text_stays_text_in_the_store_the_log_and_the_metrics(daemon, town):
    daemon.json("map", "add", AWKWARD, town / "laser-1.pcd")
    with Peer(daemon.endpoint) as peer:
        peer.ask(locate_request(AWKWARD, read(town / "laser-1.pcd"), id=41))
        peer.ask(pb.Request(id=42, locate=pb.Locate(map="x\nlevel=forged \x1b[2J", path=path_of(None))))
    assert [info["name"] for info in daemon.json("map", "list")] == [AWKWARD]

    lines = [dict(field.split("=", 1) for field in shlex.split(line)) for line in daemon.log.read_text().splitlines()]
    assert all(line["level"] == "info" and line["time"].endswith("Z") for line in lines)
    found, refused = (line for line in lines if line.get("kind") == "locate")
    assert (found["id"], found["map"], found["status"], found["outcome"]) == ("41", AWKWARD, "ok", "found")
    assert (refused["map"], int(refused["request"])) == ("x?level=forged ?[2J", int(found["request"]) + 1)

    status, text = fetch(daemon.http, "/metrics")
    checked = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True)
    assert (status, checked.returncode, checked.stderr) == (200, 0, b"")
    assert rb'waymark_map_submaps{map="a\"b\\ c' in text
    assert metric(daemon, 'waymark_answers_total{outcome="found"}') == 1
    assert metric(daemon, 'waymark_stage_seconds_count{stage="match"}') == 1
    assert metric(daemon, 'waymark_requests_total{kind="locate"') == 2
    assert (
        0 < metric(daemon, "waymark_stage_seconds_sum") <= metric(daemon, 'waymark_request_seconds_sum{kind="locate"}')
    )


def test_a_log_that_nobody_reads_does_not_stop_the_daemon(tmp_path):
    endpoint = free_endpoint()
    unread, log = os.pipe()
    with (
        subprocess.Popen([WAYMARKD, "--data", tmp_path, "--listen", endpoint, "--http", "off"], stderr=log) as process,
        Peer(endpoint) as peer,
    ):
        assert all(peer.ask(pb.Request(list_maps=pb.ListMaps())).HasField("maps") for _ in range(1000))
        process.terminate()
    assert process.returncode == 0
    assert os.read(unread, 1 << 20).count(b"\n") < 1000
