"""kill -9 in the middle of writes, again and again. What was acknowledged must be there afterwards, byte for byte."""

import random
import time

import zmq
from measure import heading, row
from programs import Daemon
from wire import Peer, cloud_of, path_of, pb, stored_records

IN_FLIGHT = 4


def writes(name, chance):
    """Endless pieces and submaps, each with the last words of its key and the bytes that its record must hold."""
    run = pb.Run(session=name, run="1")
    for number in range(1 << 30):
        if chance.random() < 0.5:
            piece = pb.AddPiece(
                upload=name, number=number, cloud=cloud_of([chance.random()] * 3 * chance.randint(1, 4000))
            )
            yield pb.Request(id=number, add_piece=piece), (name, f"piece {number}"), piece.SerializeToString()
        else:
            submap = pb.Submap(number=number, path=path_of([number, chance.random(), 0, 0, 0, 0, 0, 1]))
            request = pb.Request(id=number, add_submap=pb.AddSubmap(map="site", run=run, submap=submap))
            yield request, (name, f"submap {number}"), submap.SerializeToString()


def write_until_killed(daemon, name, chance, kept):
    """Returns whether writes were in flight at the kill."""
    with Peer(daemon.endpoint) as peer:
        opening = pb.OpenSession(map="site", run=pb.Run(session=name, run="1"), cell_m=0.7)
        assert peer.ask(pb.Request(open_session=opening)).HasField("session")
        sent, source, ends = {}, writes(name, chance), time.monotonic() + chance.uniform(0.005, 0.08)
        while time.monotonic() < ends:
            while len(sent) < IN_FLIGHT:
                request, *sent_as = next(source)
                sent[request.id] = sent_as
                peer.send(request)
            if peer.socket.poll(1, zmq.POLLIN):
                reply = peer.receive()
                assert not reply.HasField("error"), reply.error.message
                key, contents = sent.pop(reply.id)
                kept[key] = contents
        daemon.kill()
    return bool(sent)


def count_lost(daemon, kept, after=0):
    found = {}
    for record in stored_records(daemon.endpoint, after):
        after = record.position
        words = record.key.split("\t")
        found[words[0] if len(words) > 1 else record.log, words[-1]] = record.bytes
    return sum(contents not in found.get(key, b"") for key, contents in kept.items()), after


def crash(daemon, rounds):
    """Returns the writes that were acknowledged, the rounds that cut some short, and the writes lost."""
    chance, everything, position, cut, lost = random.Random(1), {}, 0, 0, 0
    for number in range(rounds):
        kept = {}
        cut += write_until_killed(daemon, f"robot-{number}", chance, kept)
        daemon.start()
        missing, position = count_lost(daemon, kept, position)
        lost += missing
        everything |= kept
    return len(everything), cut, lost + count_lost(daemon, everything)[0]


def main(folder, rounds=200):
    heading("Rounds", "With writes in flight", "Writes acknowledged", "Lost")
    with Daemon(folder / "store", "--workers", 1) as daemon:
        acknowledged, cut, lost = crash(daemon, rounds)
    row(rounds, cut, acknowledged, lost)
