"""What a second worker gives: throughput, and the time to index."""

import contextlib
import time
import uuid

import numpy as np
from measure import heading, row
from programs import Daemon
from recordings import DATA, read, read_case
from wire import Peer, cloud_of, locate_request, path_of, pb

ROUNDS = 7


def throughput(daemon, requests):
    with Peer(daemon.endpoint) as peer:
        started = time.perf_counter()
        for request in requests:
            peer.send(request)
        assert all(peer.receive().HasField("answer") for _ in requests)
        return len(requests) / (time.perf_counter() - started)


def seconds_per_km(daemon, street, pieces):
    """From the request to make a map of pieces that are already stored, to its reply."""
    upload = str(uuid.uuid4())
    with Peer(daemon.endpoint) as peer:
        for number, cloud in enumerate(pieces):
            peer.ask(pb.Request(add_piece=pb.AddPiece(upload=upload, number=number, cloud=cloud)))
        reply = peer.ask(
            pb.Request(add_map=pb.AddMap(map="street", upload=upload, pieces=len(pieces), path=path_of(street.path)))
        )
    daemon.json("map", "remove", "street")
    return reply.elapsed_ms / reply.maps.maps[0].path_m


def main(folder):
    case = read_case("laser-cross-session")
    requests = [locate_request("site", read(q.file)).SerializeToString() for q in case.questions] * 3
    street = read(DATA / "maps" / "street")
    pieces = [cloud_of(street.points[street.times == time_s], times=[time_s]) for time_s in street.path[:, 0]]
    with contextlib.ExitStack() as stack:
        daemons = [stack.enter_context(Daemon(folder / str(count), "--workers", count)) for count in (1, 2)]
        for daemon in daemons:
            daemon.json("map", "add", "site", case.map)
        rounds = [
            [(throughput(d, requests), seconds_per_km(d, street, pieces)) for d in daemons] for _ in range(ROUNDS)
        ]

    medians = np.median(rounds, axis=0)
    heading("Workers", "Queries a second", "Times one worker", "Seconds per km to index")
    for count, (rate, seconds) in enumerate(medians, 1):
        row(count, f"{rate:.0f}", f"{rate / medians[0, 0]:.2f}", f"{seconds:.2f}")
