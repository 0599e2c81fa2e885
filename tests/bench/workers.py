"""What a second worker gives: throughput, and the time to index."""

import contextlib
import time

import numpy as np
from measure import heading, row
from programs import Daemon
from recordings import DATA, read, read_case
from wire import Peer, locate_request

ROUNDS = 7


def throughput(daemon, requests):
    with Peer(daemon.endpoint) as peer:
        started = time.perf_counter()
        for request in requests:
            peer.send(request)
        assert all(peer.receive().HasField("answer") for _ in requests)
        return len(requests) / (time.perf_counter() - started)


def seconds_per_km(daemon):
    started = time.perf_counter()
    [info] = daemon.json("map", "add", "street", DATA / "maps" / "street", "--replace")
    return (time.perf_counter() - started) / (info["path_m"] / 1000)


def main(folder):
    case = read_case("laser-cross-session")
    requests = [locate_request("site", read(q.file)).SerializeToString() for q in case.questions] * 3
    with contextlib.ExitStack() as stack:
        daemons = [stack.enter_context(Daemon(folder / str(count), "--workers", count)) for count in (1, 2)]
        for daemon in daemons:
            daemon.json("map", "add", "site", case.map)
        rounds = [[(throughput(d, requests), seconds_per_km(d)) for d in daemons] for _ in range(ROUNDS)]

    medians = np.median(rounds, axis=0)
    heading("Workers", "Queries a second", "Times one worker", "Seconds per km to read, send, store and index")
    for count, (rate, seconds) in enumerate(medians, 1):
        row(count, f"{rate:.0f}", f"{rate / medians[0, 0]:.2f}", f"{seconds:.2f}")
