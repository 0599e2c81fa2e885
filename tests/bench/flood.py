"""One robot's latency while another client floods the daemon or stops reading, in a simulated town."""

import contextlib
import json
import multiprocessing
import time

import numpy as np
import zmq
from measure import heading, resident_mb, row
from programs import Daemon, fetch, simulate
from recordings import read
from wire import Peer, locate_request, pb

ROUNDS = 3
QUERIES = 100


def misbehave(endpoint, request, reads, started):
    """Sends without pause, and never waits for a reply."""
    with Peer(endpoint, sndhwm=4, rcvhwm=1000 if reads else 1) as peer:
        while True:
            peer.socket.send(request, copy=False)
            started.set()
            while reads and peer.socket.poll(0, zmq.POLLIN):
                peer.socket.recv()


def browse(address, started):
    """Far more than any page asks for: every point of the map and the latest query, again and again."""
    tiles = len(json.loads(fetch(address, "/console/layout?map=town")[1])["tiles"])
    while True:
        started.set()
        latest = json.loads(fetch(address, "/console/summary")[1])["queries"][0]["number"]
        fetch(address, f"/console/query?number={latest}")
        fetch(address, "/console/points?map=town&tiles=" + ",".join(f"{tile}:100000" for tile in range(tiles)))


@contextlib.contextmanager
def disturbed(act, *arguments):
    spawn = multiprocessing.get_context("spawn")
    started = spawn.Event()
    process = spawn.Process(target=act, args=(*arguments, started))
    process.start()
    started.wait()
    time.sleep(0.5)
    yield
    process.kill()
    process.join()


def latencies_ms(daemon, request):
    with Peer(daemon.endpoint) as peer:
        peer.ask(request)
        for _ in range(QUERIES):
            started = time.perf_counter()
            assert peer.ask(request).answer.outcome == pb.Answer.FOUND
            yield 1000 * (time.perf_counter() - started)


def main(folder):
    town = simulate(folder)
    scan = locate_request("town", read(town / "laser-1.pcd"))
    requests = {
        "Floods with scans": (scan, True),
        "Floods with whole recordings": (locate_request("town", read(town / "rover-a.pcd")), True),
        "Floods with status requests": (pb.Request(status=pb.Status()), True),
        "Asks for samples and reads none": (pb.Request(sample_map=pb.SampleMap(map="town", limit=400_000)), False),
    }
    with Daemon(folder / "store", "--workers", 2) as daemon:
        others = {
            name: (misbehave, daemon.endpoint, r.SerializeToString(), reads) for name, (r, reads) in requests.items()
        }
        others = {"None": None, **others, "Reloads the console without pause": (browse, daemon.http)}
        times, memory = {name: [] for name in others}, dict.fromkeys(others, 0)
        daemon.json("map", "add", "town", town / "survey.pcd")
        for name, other in list(others.items()) * ROUNDS:
            with disturbed(*other) if other else contextlib.nullcontext():
                times[name] += latencies_ms(daemon, scan.SerializeToString())
                memory[name] = max(memory[name], resident_mb(daemon))
            while daemon.json("status")[0]["queued"]:
                time.sleep(0.2)

    heading("The other client", "Median ms", "99th percentile ms", "Times that with none", "Daemon MB")
    for name, each in times.items():
        tail = np.quantile(each, 0.99)
        row(
            name,
            f"{np.median(each):.1f}",
            f"{tail:.1f}",
            f"{tail / np.quantile(times['None'], 0.99):.1f}",
            f"{memory[name]:.0f}",
        )
