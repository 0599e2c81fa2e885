"""The calls that a daemon answers."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from . import images as imaging
from . import results, wire
from .clouds import Cloud, Scan, checked
from .connection import Connection
from .errors import ExistsError, InvalidError
from .events import Events
from .images import Calibration, Camera, ImageIndexInfo
from .link import DEFAULT_ENDPOINT, read_keys
from .results import Answer, Constraint, MapInfo, Part, SessionInfo, Status
from .session import Session
from .v1 import waymark_pb2 as pb

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .images import Image
    from .poses import Array

# At most 12 MB a piece, well inside the limit on a request.
PIECE_POINTS = 1 << 18


class Client:
    """Calls block, reconnect, and ask again while the daemon is busy. Failures raise a `WaymarkError`.

    `endpoint` is one endpoint, or several in a list or with commas between, of which the next is tried when one does
    not answer. `key` is this client's secret certificate, and `server_key` the daemon's public one. The three
    default to $WAYMARK_SERVER, $WAYMARK_KEY and $WAYMARK_SERVER_KEY. `timeout_s` bounds each request, other than
    indexing, settling and removing. Threads may share a client, and then take turns.
    """

    def __init__(
        self,
        endpoint: str | Sequence[str] | None = None,
        *,
        key: str | os.PathLike[str] | None = None,
        server_key: str | os.PathLike[str] | None = None,
        timeout_s: float = 60,
        connect_timeout_s: float = 3,
    ) -> None:
        if endpoint is None:
            endpoint = os.environ.get("WAYMARK_SERVER") or DEFAULT_ENDPOINT
        endpoints = [each.strip() for each in (endpoint.split(",") if isinstance(endpoint, str) else endpoint)]
        keys = read_keys(key, server_key)
        self._connection = Connection(list(filter(None, endpoints)), keys, timeout_s, connect_timeout_s)
        self._ask = self._connection.ask

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def status(self) -> Status:
        return results.copied(Status, self._ask(pb.Request(status=pb.Status()), "status").status)

    def locate(
        self,
        map: str,
        points: Cloud | ArrayLike,
        *,
        path: ArrayLike | None = None,
        modality: wire.Modality = "laser",
        no_gravity: bool = False,
        unknown_scale: bool = False,
        near: ArrayLike | None = None,
        method: str = "",
    ) -> Answer:
        """Finds N x 3 points in a map. A plain array is taken to be in its sensor's frame, unless it has a path.

        `path` is TUM rows in the points' frame. `near` is (x, y, radius): where the sensor is known to be.
        """
        request = pb.Locate(
            map=map,
            cloud=wire.put_cloud(replace(checked(points), intensities=None, colours=None)),
            path=wire.put_path(path),
            sensing=wire.put_sensing(modality, no_gravity, unknown_scale),
            prior=wire.put_region(near),
            method=method,
        )
        return results.get_answer(self._ask(pb.Request(locate=request), "answer"))

    def locate_image(self, map: str, image: Image, camera: Camera, *, near: ArrayLike | None = None) -> Answer:
        """Finds a camera's pose in a map that has colour or intensity. The first call waits for `index_images`.

        The image is a PNG or JPEG file, by name or as bytes, or an array of 8-bit grey or RGB.
        """
        request = pb.LocateImage(map=map, query=imaging.put_query(image, camera, near))
        return results.get_answer(self._ask(pb.Request(locate_image=request), "answer"))

    def index_images(self, map: str) -> ImageIndexInfo:
        """Returns once the map is indexed for images, however long that takes."""
        reply = self._ask(pb.Request(index_images=pb.MapName(map=map)), "image_index", patient=True)
        return results.copied(ImageIndexInfo, reply.image_index)

    def calibrate(self, map: str, images: Iterable[Image], guess: Camera | None = None) -> Calibration:
        """Estimates fx, fy, cx, cy, k1 and k2 from 3 to 32 of one camera's images of a map."""
        request = pb.Calibrate(
            map=map,
            images=[imaging.put_image(each) for each in images],
            guess=imaging.put_camera(guess) if guess else None,
        )
        return imaging.get_calibration(self._ask(pb.Request(calibrate=request), "calibration").calibration)

    def add_map(
        self,
        map: str,
        survey: Array | Cloud | Iterable[Array | Cloud | Scan],
        *,
        path: ArrayLike | None = None,
        modality: wire.Modality = "laser",
        method: str = "",
        matcher: str = "",
        cell_m: float = 0,
        replace: bool = False,
    ) -> MapInfo:
        """Makes a map, and returns once it can be queried.

        The survey is one cloud, or any number of pieces in the map's frame, which are sent as they come. Scans bring
        their own path.
        """
        request = pb.AddMap(
            map=map,
            upload=secrets.token_hex(16),
            path=wire.put_path(path),
            modality=wire.put_modality(modality),
            method=method,
            matcher=matcher,
            cell_m=cell_m,
            replace=replace,
        )
        # This spares a long upload that could only end in the same error.
        if not replace and any(info.name == map for info in self.list_maps()):
            raise ExistsError(f'there is already a map "{map}". Replace it, or choose another name')

        for piece in [survey] if isinstance(survey, (np.ndarray, Cloud)) else survey:
            if isinstance(piece, Scan) and path is None:
                request.path.poses.extend(piece.row().tolist())
            self._upload(request, piece.placed() if isinstance(piece, Scan) else checked(piece))
        if request.pieces == 0:
            raise InvalidError("the survey has no points")
        return results.get_map_info(self._ask(pb.Request(add_map=request), "maps", patient=True).maps.maps[0])

    def _upload(self, request: pb.AddMap, cloud: Cloud) -> None:
        for start in range(0, len(cloud), PIECE_POINTS):
            points = wire.put_cloud(cloud.select(slice(start, start + PIECE_POINTS)))
            piece = pb.AddPiece(upload=request.upload, number=request.pieces, cloud=points)
            self._ask(pb.Request(add_piece=piece), "done")
            request.pieces += 1

    def list_maps(self) -> list[MapInfo]:
        reply = self._ask(pb.Request(list_maps=pb.ListMaps()), "maps")
        return [results.get_map_info(each) for each in reply.maps.maps]

    def map_info(self, map: str) -> MapInfo:
        if not map:
            raise InvalidError("the map's name is empty")
        return results.get_map_info(self._ask(pb.Request(list_maps=pb.ListMaps(map=map)), "maps").maps.maps[0])

    def remove_map(self, map: str) -> None:
        self._ask(pb.Request(remove_map=pb.RemoveMap(map=map)), "done", removal=True)

    def sample_map(self, map: str, *, limit: int = 100_000, region: ArrayLike | None = None) -> Array:
        """An even sample of a map's surfaces, N x 3. `region` is (x, y, radius)."""
        request = pb.SampleMap(map=map, limit=limit, region=wire.put_region(region))
        return wire.get_cloud(self._ask(pb.Request(sample_map=request), "cloud").cloud).points

    def open_session(
        self,
        map: str,
        session: str,
        *,
        run: str = "",
        modality: wire.Modality = "laser",
        no_gravity: bool = False,
        unknown_scale: bool = False,
        cell_m: float = 0,
    ) -> Session:
        """Opens a new run, and makes an empty map if there is none of that name.

        Give an earlier run's name only to carry on in the same odometry frame.
        """
        sensing = wire.put_sensing(modality, no_gravity, unknown_scale)
        named = pb.Run(session=session, run=run or secrets.token_hex(16), sensing=sensing)
        return Session(self._connection, pb.OpenSession(map=map, run=named, cell_m=cell_m))

    def list_sessions(self, map: str) -> list[SessionInfo]:
        reply = self._ask(pb.Request(list_sessions=pb.MapName(map=map)), "sessions")
        return [results.get_session_info(each) for each in reply.sessions.sessions]

    def remove_session(self, map: str, session: str) -> None:
        self._ask(pb.Request(remove_session=pb.RemoveSession(map=map, session=session)), "done", removal=True)

    def list_constraints(self, map: str) -> list[Constraint]:
        reply = self._ask(pb.Request(list_constraints=pb.MapName(map=map)), "constraints")
        return [results.copied(Constraint, each) for each in reply.constraints.constraints]

    def remove_constraint(self, map: str, id: int) -> None:
        self._ask(pb.Request(remove_constraint=pb.RemoveConstraint(map=map, id=id)), "done", removal=True)

    def export(
        self, map: str, *, session: str = "", frame: str = "", points: bool = True, region: ArrayLike | None = None
    ) -> Iterator[Part]:
        """Each submap, and each piece of the survey, where the map now has it."""
        request = pb.Export(map=map, session=session, frame=frame, points=points, region=wire.put_region(region))
        while (part := self._ask(pb.Request(export_part=request), "part").part).position > request.after:
            request.after = part.position
            path = wire.get_array(part.path.poses).reshape(-1, 8)
            yield results.copied(Part, part, cloud=wire.get_cloud(part.cloud), path=path)

    def export_graph(self, map: str) -> str:
        """The pose graph, as g2o text."""
        return self._ask(pb.Request(export_graph=pb.MapName(map=map)), "graph").graph

    def events(self, map: str | None = None) -> Events:
        """Subscribes to the links, merges and corrections of one map, or of all."""
        return Events(self._connection, map)
