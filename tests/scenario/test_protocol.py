"""The daemon, as a robot's own code meets it."""

import random

import numpy as np
import pytest
import zmq
from programs import Daemon
from recordings import read
from wire import Peer, cloud_of, locate_request, pb


@pytest.fixture(scope="module")
def scan(town):
    return read(town / "laser-1.pcd")


def locate(**fields):
    return pb.Request(id=7, locate=pb.Locate(**{"map": "street", "cloud": cloud_of([1, 2, 3]), **fields}))


@pytest.mark.parametrize(("kind", "options"), [(zmq.REQ, {}), (zmq.REQ, {"req_correlate": 1}), (zmq.DEALER, {})])
def test_each_kind_of_socket_gets_its_pose(served, scan, error_of, kind, options):
    with Peer(served.endpoint, kind, **options) as peer:
        reply = peer.ask(locate_request("street", scan, id=41))
    assert reply.id == 41
    assert reply.answer.outcome == pb.Answer.FOUND
    assert error_of("laser-1", reply.answer.best.t_map_query) < 0.1
    assert np.linalg.eigvalsh(np.reshape(reply.answer.best.covariance, (6, 6))).min() > 0
    assert 0 < sum(reply.answer.stage_ms) <= reply.elapsed_ms


@pytest.mark.threaded
def test_many_requests_in_flight_are_each_answered_once_and_alike(peer, scan):
    for number in range(12):
        peer.send(locate_request("street", scan, id=number))
    replies = [peer.receive() for _ in range(12)]
    assert sorted(reply.id for reply in replies) == list(range(12))
    assert len({tuple(reply.answer.best.t_map_query) for reply in replies}) == 1


BAD_REQUESTS = {
    "is empty": b"",
    "malformed": b"\x08\x07\x22\xff\xff",
    "asks for nothing": pb.Request(id=7),
    "no points": locate(cloud=None),
    "not three a point": locate(cloud=cloud_of([1, 2])),
    "point 1 is (4, nan, 6)": locate(cloud=cloud_of([1, 2, 3, 4, np.nan, 6])),
    "past 1e+09": locate(cloud=cloud_of([1e30, 0, 0])),
    "both offsets and positions": locate(cloud=pb.Cloud(offsets=[1, 2, 3], positions=[1, 2, 3])),
    "1 points but 2 times": locate(cloud=cloud_of([1, 2, 3], times=[1, 2])),
    "sensor's position": locate(cloud=cloud_of([1, 2, 3], sensor=(np.inf, 0, 0))),
    "not eight a pose": locate(path=pb.Path(poses=[1, 2, 3])),
    "not a finite rigid transform": locate(path=pb.Path(poses=[0] * 8)),
    "modality 9": locate(sensing=pb.Sensing(modality=9)),
    "prior": locate(prior=pb.Region(radius_m=-1)),
    'no method "magic"': locate(method="magic"),
    'no map "nowhere"': locate(map="nowhere"),
    "name is empty": locate(map=""),
    "longer than 127 bytes": locate(map="x" * 500),
    "control characters": locate(map="a\x1b[2Jb"),
    "not UTF-8": locate(map="abc").SerializeToString().replace(b"abc", b"a\xffc"),
    "far more fields": b"\x08\x07" + b"\x1a\x00" * 500_000,
    "limit above 0": pb.Request(id=7, sample_map=pb.SampleMap(map="street")),
    "piece 0 of the upload is missing": pb.Request(id=7, add_map=pb.AddMap(map="new", upload="none", pieces=1)),
}


@pytest.mark.parametrize("cause", BAD_REQUESTS)
def test_a_bad_request_is_told_its_cause(peer, cause):
    reply = peer.ask(BAD_REQUESTS[cause])
    assert cause in reply.error.message
    assert reply.id == (0 if cause == "is empty" else 7)
    assert peer.ask(pb.Request(status=pb.Status())).status.maps == 1


def test_an_oversized_request_is_refused_by_name(peer):
    reply = peer.ask(b"\x08\x07" + bytes(65 << 20))
    assert (reply.id, reply.error.code) == (7, pb.Error.TOO_LARGE)
    assert "the limit is 67108864" in reply.error.message


def test_every_corruption_of_a_request_gets_a_reply(peer, town):
    chance = random.Random(1)
    query = read(town / "camera-1.pcd").stretch(0, 10).select(slice(150))
    original = locate_request("street", query, "vision", id=1).SerializeToString()
    kinds = set()
    for _ in range(300):
        mutant = bytearray(original)
        for _ in range(chance.randint(1, 4)):
            mutant[chance.randrange(chance.choice([24, len(mutant)]))] = chance.randrange(256)
        kinds.add(peer.ask(bytes(mutant)).WhichOneof("body"))
    assert kinds >= {"answer", "error"}


def test_a_deadline_stops_the_work(peer, town):
    request = locate_request("street", read(town / "street.pcd"), deadline_ms=1)
    assert peer.ask(request).error.code == pb.Error.DEADLINE


def test_a_full_queue_answers_busy_and_loses_nothing(tmp_path, town, scan):
    with Daemon(tmp_path / "store", "--workers", 1, "--queue", 2) as daemon, Peer(daemon.endpoint) as peer:
        daemon.json("map", "add", "street", town / "street.pcd")
        request = locate_request("street", scan).SerializeToString()
        for _ in range(40):
            peer.send(request)
        assert daemon.json("locate", "street", town / "laser-1.pcd")[0]["status"] == "found"
        replies = [peer.receive() for _ in range(40)]
    assert {(reply.error.code, reply.answer.outcome) for reply in replies} == {(pb.Error.BUSY, 0), (0, pb.Answer.FOUND)}


def test_a_client_that_leaves_before_its_reply_harms_nobody(served, peer, scan):
    with Peer(served.endpoint, linger=1000) as leaver:
        leaver.send(locate_request("street", scan))
    assert peer.ask(locate_request("street", scan)).answer.outcome == pb.Answer.FOUND


@pytest.mark.threaded
def test_queries_are_answered_while_a_map_is_added_and_sigterm_finishes_both(daemon, town, scan):
    daemon.json("map", "add", "street", town / "street.pcd")
    with Peer(daemon.endpoint) as peer:
        cloud = cloud_of(read(town / "survey.pcd").points[::14])
        assert peer.ask(pb.Request(add_piece=pb.AddPiece(upload="u", cloud=cloud))).HasField("done")
        peer.send(pb.Request(id=1, add_map=pb.AddMap(map="town", upload="u", pieces=1)))
        assert peer.ask(locate_request("street", scan, id=2)).answer.outcome == pb.Answer.FOUND
        daemon.process.terminate()
        assert peer.receive().maps.maps[0].name == "town"
    assert daemon.process.wait() == 0
