"""Replicas on real NATS servers, behind a real HAProxy."""

import contextlib
import subprocess

import numpy as np
import pytest
import waymark
from cluster import Nats, balancer
from nats_accounts import Key, credentials_file, server_settings
from programs import WAYMARK, WAYMARKD, Daemon, fetch, free_endpoint, wait_for
from programs import waymark as command
from recordings import read
from wire import Peer, cloud_of, locate_request, path_of, pb, stored_records


@pytest.fixture
def pair(tmp_path, on_nats):
    with Daemon(tmp_path / "a", *on_nats) as first, Daemon(tmp_path / "b", *on_nats) as second:
        yield first, second


def contents(daemon):
    return [(record.log, record.key, record.bytes) for record in stored_records(daemon.endpoint)]


def submap_keys(daemon):
    return [key for _, key, _ in contents(daemon) if "\tsubmap " in key]


def trajectory(daemon, session):
    file = daemon.data.with_suffix(".tum")
    daemon.run("map", "export", "site", "--session", session, "--trajectory", file).check_returncode()
    return np.loadtxt(file)


def stream_from_python(endpoint, recording, pause):
    """In 20 submaps. `pause` is called after each is acknowledged."""
    with waymark.Client(endpoint) as client:
        session = client.open_session("site", "drone", modality="vision")
        for number, poses in enumerate(np.array_split(recording.path, 20)):
            seen = np.isin(recording.times, poses[:, 0])
            session.add_submap(waymark.Cloud(recording.points[seen], times=recording.times[seen]), poses)
            pause(number)
        session.settle()


@pytest.mark.optimised
def test_a_fleet_streams_on_through_the_death_of_a_replica_and_then_of_the_leader(tmp_path, town):
    with contextlib.ExitStack() as stack:
        nats = stack.enter_context(Nats(tmp_path, 3))
        replicas = [stack.enter_context(Daemon(tmp_path / name, "--store", nats.urls, "--workers", 1)) for name in "ab"]
        endpoint = stack.enter_context(balancer(tmp_path, replicas))
        command("--server", endpoint, "map", "add", "site", town / "survey.pcd").check_returncode()

        def wreck(number):
            if number == 6:
                wait_for(lambda: any("rover" in key for key in submap_keys(replicas[0])), "the rover to start")
                replicas.sort(key=lambda each: "kind=add_submap" not in each.log.read_text())
                replicas[0].kill()
            if number == 10:
                replicas[0].start()
            if number == 13:
                nats.kill(nats.leader())
                assert rover.poll() is None

        streaming = [
            WAYMARK,
            "--server",
            endpoint,
            "stream",
            "site",
            town / "rover-a.pcd",
            "--session",
            "rover",
            "--pace",
            "12",
        ]
        rover = stack.enter_context(subprocess.Popen(streaming))
        stream_from_python(endpoint, read(town / "drone.pcd"), wreck)
        assert rover.wait() == 0

        sessions = [each.json("session", "list", "site") for each in replicas]
        assert contents(replicas[0]) == contents(replicas[1])
        assert [{s["frame"] for s in each} for each in sessions] == [{"survey"}] * 2
        for session, name in (("rover", "rover-a"), ("drone", "drone")):
            ours, theirs = (trajectory(each, session) for each in replicas)
            truth = np.loadtxt(town / f"{name}.truth.tum")
            assert list(ours[:, 0]) == list(theirs[:, 0]) == list(truth[:, 0])
            assert np.abs(ours - theirs).max() < 0.01
            assert np.median(np.linalg.norm(ours[:, 1:4] - truth[:, 1:4], axis=1)) < 0.3


@pytest.mark.threaded
def test_what_one_replica_acknowledged_the_other_answers_with(pair, town):
    first, second = pair
    scan = town / "laser-1.pcd"
    first.json("map", "add", "site", scan)
    assert second.json("locate", "site", scan)[0]["status"] == "found"
    second.json("stream", "site", scan, "--session", "rover")
    assert first.json("constraint", "list", "site") == second.json("constraint", "list", "site") != []
    first.json("session", "remove", "site", "rover")
    assert second.json("session", "list", "site") == []

    with Peer(first.endpoint) as writer, Peer(second.endpoint) as reader:
        writer.ask(pb.Request(add_piece=pb.AddPiece(upload="u", cloud=cloud_of(read(town / "laser-2.pcd").points))))
        replaced = writer.ask(pb.Request(add_map=pb.AddMap(map="site", upload="u", pieces=1, replace=True)))
        query = locate_request("site", read(town / "laser-2.pcd"), revision=replaced.revision)
        assert reader.ask(query).answer.outcome == pb.Answer.FOUND
    second.json("map", "remove", "site")
    assert first.json("map", "list") == contents(first) == []


def test_replicas_that_are_asked_the_same_at_once_store_it_once(pair, town):
    run = pb.Run(session="rover", run="1")
    cloud = cloud_of(read(town / "camera-1.pcd").points)
    with Peer(pair[0].endpoint) as first, Peer(pair[1].endpoint) as second:

        def race(*requests):
            for peer, request in zip((first, second), requests, strict=True):
                peer.send(request)
            return sorted(peer.receive().error.code for peer in (first, second))

        def adding(number, x):
            submap = pb.Submap(number=number, path=path_of([number, x, 0, 0, 0, 0, 0, 1]))
            return pb.Request(add_submap=pb.AddSubmap(map="new", run=run, submap=submap))

        assert race(*[pb.Request(open_session=pb.OpenSession(map="new", run=run))] * 2) == [0, 0]
        assert race(adding(0, 0), adding(0, 0)) == [0, 0]
        assert race(adding(1, 1), adding(1, 2)) == [0, pb.Error.EXISTS]
        race(*(pb.Request(add_piece=pb.AddPiece(upload=name, cloud=cloud)) for name in "uv"))
        maps = (pb.Request(add_map=pb.AddMap(map="site", upload=name, pieces=1, modality="VISION")) for name in "uv")
        assert race(*maps) == [0, pb.Error.EXISTS]
    assert [len(submap_keys(each)) for each in pair] == [2, 2]
    assert [[info["name"] for info in each.json("map", "list")] for each in pair] == [["new", "site"]] * 2


def test_a_client_with_a_list_goes_on_to_the_next_replica(pair, town):
    pair[0].json("map", "add", "site", town / "laser-1.pcd")
    endpoints = [free_endpoint(), pair[0].endpoint, pair[1].endpoint]
    asking = [WAYMARK, "--server", ",".join(endpoints), "locate", "site", *[town / "laser-1.pcd"] * 20, "--json"]
    with subprocess.Popen(asking, stdout=subprocess.PIPE, text=True) as client, waymark.Client(endpoints[1:]) as python:
        assert len(python.list_maps()) == 1
        client.stdout.readline()
        pair[0].kill()
        assert len(client.stdout.readlines()) == 19
        assert len(python.list_maps()) == 1
    assert client.returncode == 0
    pair[0].start()


def test_a_replica_serves_only_the_maps_that_it_is_given(tmp_path, on_nats, town):
    with (
        Daemon(tmp_path / "all", *on_nats) as whole,
        Daemon(tmp_path / "some", *on_nats, "--maps", "depot, harbour") as part,
    ):
        for name in ("harbour", "yard"):
            whole.json("map", "add", name, town / "camera-1.pcd", "--modality", "vision")
        assert [info["name"] for info in part.json("map", "list")] == ["harbour"]
        assert "but only: depot, harbour" in part.run("map", "add", "yard", town / "laser-1.pcd").stderr


@pytest.mark.optimised
def test_without_the_log_queries_go_on_writes_fail_and_a_new_replica_is_not_ready(tmp_path, town):
    with Nats(tmp_path, 1) as nats, Daemon(tmp_path / "a", "--store", nats.urls, "--copies", 1) as daemon:
        daemon.json("map", "add", "site", town / "laser-1.pcd")
        nats.kill("nats-1")
        assert daemon.json("locate", "site", town / "laser-1.pcd")[0]["status"] == "found"
        assert len(daemon.json("map", "list")) == 1
        assert (
            "is out of reach"
            in daemon.run("stream", "site", town / "laser-1.pcd", "--session", "a", "--timeout", 14).stderr
        )
        assert b"waymark_store_reachable 0" in fetch(daemon.http, "/metrics")[1]
        assert fetch(daemon.http, "/readyz")[0] == 200

        daemon.stop()
        daemon.launch()
        daemon.await_log("not ready yet")
        assert [fetch(daemon.http, path)[0] for path in ("/healthz", "/readyz")] == [200, 503]
        nats.start("nats-1")
        assert daemon.json("stream", "site", town / "laser-1.pcd", "--session", "a")[0]["frame"] == "survey"


def copy(*flags):
    return subprocess.run([WAYMARKD, *map(str, flags)], capture_output=True, text=True)


def test_a_store_is_copied_into_the_cluster_and_back(daemon, tmp_path, on_nats, town):
    """Its largest record takes several messages."""
    daemon.json("map", "add", "site", town / "laser-1.pcd")
    daemon.json("stream", "site", town / "laser-1.pcd", "--session", "rover")
    with Peer(daemon.endpoint) as peer:
        peer.ask(pb.Request(add_piece=pb.AddPiece(upload="u", cloud=cloud_of(np.arange(600_000)))))
    original = contents(daemon)
    daemon.stop()

    _, urls, *stream = on_nats
    for _ in range(2):
        assert copy("--data", daemon.data, "--copy-to", urls, *stream).stdout == f"Copied {len(original)} records.\n"
    assert copy(*on_nats, "--copy-to", tmp_path / "back").returncode == 0
    assert "no such store" in copy("--data", tmp_path / "typo", "--copy-to", urls, *stream).stderr
    with Daemon(tmp_path / "replica", *on_nats) as replica, Daemon(tmp_path / "back") as back:
        assert contents(replica) == contents(back) == original
        replica.json("map", "add", "more", town / "camera-1.pcd", "--modality", "vision")
    assert "already holds other maps" in copy("--data", daemon.data, "--copy-to", urls, *stream).stderr
    assert (
        "another stream"
        in copy("--data", tmp_path / "replica", *on_nats, "--stream", "other", "--copy-to", tmp_path / "c").stderr
    )


def test_a_removed_map_gives_its_space_back_in_the_stream(tmp_path, town):
    with Nats(tmp_path, 1) as nats, Daemon(tmp_path / "a", "--store", nats.urls, "--copies", 1) as daemon:
        daemon.json("map", "add", "site", town / "laser-1.pcd")
        assert nats.report("nats-1")["state"]["bytes"] > 50_000
        daemon.json("map", "remove", "site")
        assert nats.report("nats-1")["state"]["bytes"] < 500


def make_certificate(folder, name):
    files = ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.pem"]
    subject = ["-subj", f"/CN={name}", "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"]
    kind = ["-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    subprocess.run(["openssl", "req", *kind, *subject, *files], check=True, capture_output=True)
    return folder / f"{name}.pem", folder / f"{name}.key"


@pytest.mark.optimised
def test_a_replica_reaches_nats_with_a_password_over_mutual_tls(tmp_path):
    server, replica = (make_certificate(tmp_path, name) for name in ("server", "replica"))
    settings = f"""authorization {{ user: maps, password: secret }}
        tls {{ cert_file: "{server[0]}", key_file: "{server[1]}", ca_file: "{replica[0]}", verify: true }}"""
    with Nats(tmp_path, 1, settings) as nats:

        def flags(password, authority):
            url = nats.urls.replace("nats://127.0.0.1", f"tls://maps:{password}@localhost")
            return [
                "--store",
                url,
                "--copies",
                1,
                "--tls-ca",
                authority,
                "--tls-certificate",
                replica[0],
                "--tls-key",
                replica[1],
            ]

        with Daemon(tmp_path / "a", *flags("secret", server[0])) as daemon:
            assert daemon.json("map", "list") == []
        assert "secret" not in daemon.log.read_text()
        assert "refused the credentials" in copy(*flags("wrong", server[0]), "--copy-to", tmp_path / "b").stderr
        assert "TLS with NATS failed" in copy(*flags("secret", replica[0]), "--copy-to", tmp_path / "b").stderr


@pytest.mark.optimised
def test_a_replica_reaches_nats_with_a_credentials_file_that_its_operator_issued(tmp_path):
    account, stranger = (Key(tmp_path, "account") for _ in range(2))
    with Nats(tmp_path, 1, server_settings(tmp_path, account)) as nats:
        flags = ["--store", nats.urls, "--copies", 1, "--credentials"]
        with Daemon(tmp_path / "a", *flags, credentials_file(tmp_path, account)) as daemon:
            assert daemon.json("map", "list") == []
        refused = copy(*flags, credentials_file(tmp_path, stranger), "--copy-to", tmp_path / "b")
        assert "refused the credentials" in refused.stderr

        (tmp_path / "notes.txt").write_text("no token here\n")
        for unfit in ("notes.txt", "absent.creds"):
            assert unfit in copy(*flags, tmp_path / unfit, "--copy-to", tmp_path / "b").stderr
