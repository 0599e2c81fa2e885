"""A robot's stream of submaps into a map."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from . import clouds, images, wire
from .connection import Connection
from .errors import InvalidError
from .results import Answer, SessionInfo, get_answer, get_session_info
from .v1 import waymark_pb2 as pb

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Session:
    """One run of one robot, from `Client.open_session`. It outlives any number of reconnections."""

    def __init__(self, connection: Connection, request: pb.OpenSession) -> None:
        self._connection = connection
        self._request = request
        reply = connection.ask(pb.Request(open_session=request), "session", patient=True)
        self.info: SessionInfo = get_session_info(reply.session)  # as of the last reply
        self._next_number = self.info.next_number

    def add_submap(
        self,
        points: clouds.Cloud | ArrayLike,
        path: ArrayLike,
        *,
        number: int | None = None,
        fix: ArrayLike | None = None,
    ) -> SessionInfo:
        """Sends what was seen along a short piece of path, both in the odometry frame, and returns once it is durable.

        `number` rises along the path, and is by default one past the last. `fix` is (x, y, z, sigma) of the last
        pose in the map, as from GNSS.
        """
        rows = wire.checked_path(path)
        if len(rows) == 0 or not np.isfinite(rows).all():
            raise InvalidError("a submap needs at least one odometry pose, and all must be finite")
        laser = self._request.run.sensing.modality == pb.LASER
        submap = pb.Submap(
            number=self._next_number if number is None else number,
            path=wire.put_path(rows),
            points=wire.put_packed_cloud(clouds.checked(points), rows, thin=laser),
        )
        if fix is not None:
            if np.shape(fix) != (4,):
                raise InvalidError(f"a fix is (x, y, z, sigma), not {fix!r}")
            *position, submap.fix_sigma_m = np.asarray(fix, float)
            submap.fix.CopyFrom(wire.put_vector(position))

        request = pb.AddSubmap(map=self._request.map, run=self._request.run, submap=submap)
        # A submap that timed out may yet be stored, so its number is not given to another.
        self._next_number = max(self._next_number, submap.number + 1)
        self.info = get_session_info(self._connection.ask(pb.Request(add_submap=request), "session").session)
        return self.info

    def add_image(
        self, image: images.Image, camera: images.Camera, pose: ArrayLike, *, near: ArrayLike | None = None
    ) -> Answer:
        """As `Client.locate_image`, and an image that is found becomes a durable constraint on this run.

        `pose` is one TUM row: the camera's, in the odometry frame.
        """
        query = images.put_query(image, camera, near)
        request = pb.AddImage(map=self._request.map, run=self._request.run, query=query, odometry=wire.put_path(pose))
        return get_answer(self._connection.ask(pb.Request(add_image=request), "answer"))

    def stream(self, scans: Iterable[clouds.Scan]) -> SessionInfo:
        """Cuts scans into submaps, sends them, and settles."""
        for run in clouds.submaps(scans):
            self.add_submap(*clouds.joined(run))
        return self.settle()

    def settle(self) -> SessionInfo:
        """Returns once everything stored so far is linked and optimised."""
        reply = self._connection.ask(pb.Request(settle=pb.MapName(map=self._request.map)), "sessions", patient=True)
        for message in reply.sessions.sessions:
            if (message.run.session, message.run.run) == (self.info.session, self.info.run):
                self.info = get_session_info(message)
        return self.info
