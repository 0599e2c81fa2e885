"""The protocol spoken directly, by another protobuf runtime than the daemon's."""

import numpy as np
import zmq
from waymark.v1 import waymark_pb2 as pb


def cloud_of(points, sensor=(0, 0, 0), times=None):
    x, y, z = sensor
    return pb.Cloud(
        offsets=np.ravel(points).tolist(), times_s=[] if times is None else list(times), sensor=pb.Vector(x=x, y=y, z=z)
    )


def path_of(rows):
    return pb.Path(poses=[] if rows is None else np.ravel(rows).tolist())


def locate_request(name, query, modality="laser", **fields):
    sensing = pb.Sensing(modality=modality.upper())
    cloud = cloud_of(query.points, query.sensor, query.times)
    return pb.Request(locate=pb.Locate(map=name, cloud=cloud, path=path_of(query.path), sensing=sensing), **fields)


def submap_of(number, recording, step=0.05):
    """Packed as the protocol describes it, without times."""
    origin = recording.points.min(axis=0)
    grid = np.rint((recording.points - origin) / step).astype(np.int64)
    codes = np.unique(sum((grid[:, axis] >> bit & 1) << (3 * bit + axis) for axis in range(3) for bit in range(21)))
    points = pb.PackedCloud(
        origin=pb.Vector(x=origin[0], y=origin[1], z=origin[2]), step=step, gaps=np.diff(codes, prepend=0).tolist()
    )
    return pb.Submap(number=number, path=path_of(recording.path), points=points)


class Peer:
    """One socket to a daemon."""

    def __init__(self, endpoint, kind=zmq.DEALER, **options):
        self.socket = zmq.Context.instance().socket(kind)
        for name, value in {"linger": 0, "rcvtimeo": 300_000, **options}.items():
            setattr(self.socket, name, value)
        self.socket.connect(endpoint)

    def send(self, request):
        self.socket.send(request if isinstance(request, bytes) else request.SerializeToString())

    def receive(self):
        return pb.Reply.FromString(self.socket.recv())

    def ask(self, request):
        self.send(request)
        return self.receive()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()


def stored_records(endpoint, after=0):
    with Peer(endpoint) as peer:
        while records := peer.ask(pb.Request(backup=pb.Backup(after=after))).records.records:
            yield from records
            after = records[-1].position
