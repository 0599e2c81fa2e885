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
