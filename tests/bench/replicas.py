"""What a second replica gives, behind HAProxy, and what the shared log costs a write."""

import contextlib
import time

import numpy as np
import zmq
from cluster import Nats, balancer
from measure import heading, row
from programs import Daemon
from recordings import DATA, read, read_case
from wire import Peer, locate_request, pb, submap_of

ROUNDS = 5
CLIENTS = 4


def throughput(endpoint, requests):
    """Each client has one query in flight."""
    poller, left = zmq.Poller(), list(requests)
    with contextlib.ExitStack() as stack:
        peers = [stack.enter_context(Peer(endpoint)) for _ in range(CLIENTS)]
        for peer in peers:
            peer.ask(pb.Request(status=pb.Status()))
            poller.register(peer.socket, zmq.POLLIN)
        started, answered = time.perf_counter(), 0
        for peer in peers:
            peer.send(left.pop())
        while answered < len(requests):
            for socket, _ in poller.poll():
                assert pb.Reply.FromString(socket.recv()).HasField("answer")
                answered += 1
                if left:
                    socket.send(left.pop())
        return len(requests) / (time.perf_counter() - started)


def write_ms(daemon, submaps, name):
    """The median wait for an acknowledgement, and the time for each submap until all are merged."""
    run, waits = pb.Run(session=name, run="1"), []
    with Peer(daemon.endpoint) as peer:
        peer.ask(pb.Request(open_session=pb.OpenSession(map="site", run=run)))
        started = time.perf_counter()
        for submap in submaps:
            reply = peer.ask(pb.Request(add_submap=pb.AddSubmap(map="site", run=run, submap=submap)))
            assert reply.HasField("session"), reply.error.message
            waits.append(reply.elapsed_ms)
        peer.ask(pb.Request(settle=pb.MapName(map="site")))
    return f"{np.median(waits):.1f}", f"{1000 * (time.perf_counter() - started) / len(submaps):.0f}"


def main(folder):
    case = read_case("laser-cross-session")
    requests = [locate_request("site", read(q.file)).SerializeToString() for q in case.questions] * 3
    drive = read(DATA / "fleet" / "campus-b")
    submaps = [submap_of(number, drive.stretch(start, 12), 0.2) for number, start in enumerate(range(0, 480, 12))]
    with contextlib.ExitStack() as stack:
        nats = stack.enter_context(Nats(folder, 3))
        replicas = [
            stack.enter_context(Daemon(folder / f"replica-{n}", "--store", nats.urls, "--workers", 1)) for n in (1, 2)
        ]
        alone = stack.enter_context(Daemon(folder / "alone", "--workers", 1))
        for daemon in (replicas[0], alone):
            daemon.json("map", "add", "site", case.map)
        replicas[1].json("map", "list")
        endpoints = [stack.enter_context(balancer(folder / f"replica-{count}", replicas[:count])) for count in (1, 2)]
        rates = np.median([[throughput(endpoint, requests) for endpoint in endpoints] for _ in range(ROUNDS)], axis=0)

        heading("Replicas", "Queries a second", "Times one replica")
        for count, rate in enumerate(rates, 1):
            row(count, f"{rate:.0f}", f"{rate / rates[0]:.2f}")
        heading("Store", "Median ms to acknowledge a submap", "ms to take one in")
        row("SQLite", *write_ms(alone, submaps, "rover"))
        row("NATS, three servers", *write_ms(replicas[0], submaps, "rover"))
