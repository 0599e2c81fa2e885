"""Mixed requests from many clients that connect and drop, in a simulated town, with the daemon's memory as it goes."""

import random
from collections import Counter

import zmq
from measure import heading, resident_mb, row
from programs import Daemon, simulate
from recordings import read
from wire import Peer, locate_request, pb, submap_of

CLIENTS = 50
PATIENCE_MS = 120_000


class Mix:
    """Weighted requests, each with the kinds of reply that are right for it."""

    def __init__(self, town):
        camera = read(town / "camera-1.pcd")
        self.submaps = [
            submap_of(number, camera.stretch(8 * number, 8).select(slice(None, None, 4))) for number in range(3)
        ]
        self.reads = [
            (30, pb.Request(status=pb.Status()), "status"),
            (20, pb.Request(list_maps=pb.ListMaps()), "maps"),
            (10, pb.Request(list_sessions=pb.MapName(map="town")), "sessions"),
            (8, pb.Request(sample_map=pb.SampleMap(map="town", limit=500, region=pb.Region(radius_m=10))), "cloud"),
            (3, locate_request("town", camera, "vision"), "answer"),
            (10, locate_request("town", camera.select(slice(30)), "vision"), "answer"),
            (8, locate_request("nowhere", camera, "vision"), "error"),
            (8, b"\x22\xff\xff", "error"),
        ]

    def script(self, name, chance):
        """What one connection asks before it drops: some reads, and now and then a short session that it removes."""
        weights = [weight for weight, *_ in self.reads]
        yield from (each[1:] for each in chance.choices(self.reads, weights, k=chance.randint(1, 60)))
        if chance.random() < 0.15:
            run = pb.Run(session=name, run="1", sensing=pb.Sensing(modality="VISION"))
            yield pb.Request(open_session=pb.OpenSession(map="town", run=run)), "session"
            for submap in self.submaps:
                yield pb.Request(add_submap=pb.AddSubmap(map="town", run=run, submap=submap)), "session"
            yield pb.Request(remove_session=pb.RemoveSession(map="town", session=name)), "done"


def soak(daemon, town, requests, parts=10):
    """Yields, for each part, the counts so far and the daemon's resident size."""
    chance, mix, poller, waiting, counts = random.Random(1), Mix(town), zmq.Poller(), {}, Counter()

    def ask_next(peer, script):
        if (step := next(script, None)) is not None:
            peer.send(step[0])
            waiting[peer.socket] = peer, script, step[1]
            poller.register(peer.socket, zmq.POLLIN)
            return
        if chance.random() < 0.3:
            peer.send(mix.reads[4][1])
            counts["abandoned"] += 1
        peer.socket.close(linger=100)

    for part in range(1, parts + 1):
        while waiting or counts["answered"] < requests * part / parts:
            while len(waiting) < CLIENTS and counts["answered"] < requests * part / parts:
                counts["connections"] += 1
                ask_next(Peer(daemon.endpoint), mix.script(f"robot-{counts['connections']}", chance))
            ready = poller.poll(PATIENCE_MS)
            assert ready, f"{len(waiting)} requests went unanswered"
            for socket, _ in ready:
                peer, script, expected = waiting.pop(socket)
                poller.unregister(socket)
                counts["answered"] += 1
                counts["wrong"] += peer.receive().WhichOneof("body") != expected
                ask_next(peer, script)
        yield counts, resident_mb(daemon)


def main(folder):
    town = simulate(folder)
    heading("Answered", "Connections", "Left before a reply", "Wrong kind of reply", "Resident MB")
    with Daemon(folder / "store", "--workers", 2) as daemon:
        daemon.json("map", "add", "town", town / "survey.pcd")
        for counts, megabytes in soak(daemon, town, 100_000):
            row(*(counts[key] for key in ("answered", "connections", "abandoned", "wrong")), f"{megabytes:.0f}")
