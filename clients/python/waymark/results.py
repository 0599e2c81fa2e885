"""What the daemon says, as plain values. The protocol's file explains every field."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from . import poses, wire
from .clouds import Cloud
from .v1 import waymark_pb2 as pb

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .poses import Array

T = TypeVar("T")


def copied(kind: type[T], message: Any, /, **converted: Any) -> T:
    """Takes each field that is not given from the message's field of that name."""
    names = [field.name for field in fields(kind) if field.name not in converted]  # type: ignore[arg-type]
    return kind(**{name: getattr(message, name) for name in names}, **converted)


@dataclass(frozen=True)
class Status:
    version: str
    workers: int
    maps: int
    queued: int
    answered: int
    uptime_s: float


@dataclass(frozen=True, eq=False)
class Alignment:
    """One way to lay a query on a map: p_map = T_map_query * (scale * p_query)."""

    T_map_query: Array
    scale: float
    confidence: float
    covariance: Array  # 6x6, at the sensor, along the map's axes, translation first
    sensor: Array  # in the query's frame
    fit: float
    start_s: float
    end_s: float
    frame: str

    @property
    def position(self) -> Array:
        """The sensor in the map."""
        return self.apply(self.sensor)

    def apply(self, points: ArrayLike) -> Array:
        """Moves points from the query's frame to the map's."""
        return poses.apply(self.T_map_query, self.scale * np.asarray(points, float))


def get_alignment(message: pb.Alignment) -> Alignment:
    return copied(
        Alignment,
        message,
        T_map_query=np.array([*message.t_map_query, 0, 0, 0, 1], float).reshape(4, 4),
        covariance=wire.get_array(message.covariance).reshape(6, 6),
        sensor=wire.get_vector(message.sensor),
    )


@dataclass(frozen=True, eq=False)
class Answer:
    """Where a query lies. It is true only when found, and only then has a pose."""

    status: str  # "found", "ambiguous" or "not_found"
    best: Alignment | None
    rivals: list[Alignment]
    stretches: list[Alignment]
    reason: str
    elapsed_ms: float

    @property
    def found(self) -> bool:
        return self.best is not None

    def __bool__(self) -> bool:
        return self.found

    @property
    def T_map_query(self) -> Array | None:
        return self.best.T_map_query if self.best else None

    @property
    def scale(self) -> float | None:
        return self.best.scale if self.best else None

    @property
    def covariance(self) -> Array | None:
        return self.best.covariance if self.best else None

    @property
    def position(self) -> Array | None:
        return self.best.position if self.best else None


def get_answer(reply: pb.Reply) -> Answer:
    answer = reply.answer
    return Answer(
        wire.name_of(pb.Answer.Outcome, answer.outcome),
        get_alignment(answer.best) if answer.outcome == pb.Answer.FOUND else None,
        [get_alignment(each) for each in answer.rivals],
        [get_alignment(each) for each in answer.stretches],
        answer.reason,
        reply.elapsed_ms,
    )


@dataclass(frozen=True, eq=False)
class MapInfo:
    name: str
    modality: str
    method: str
    matcher: str
    points: int
    submaps: int
    keypoints: int
    memory_bytes: int
    path_m: float
    cell_m: float
    descriptor_radius_m: float
    low: Array
    high: Array


def get_map_info(message: pb.MapInfo) -> MapInfo:
    corners = {"low": wire.get_vector(message.low), "high": wire.get_vector(message.high)}
    return copied(MapInfo, message, modality=wire.name_of(pb.Modality, message.modality), **corners)


@dataclass(frozen=True, eq=False)
class SessionInfo:
    session: str
    run: str
    submaps: int
    waiting: int
    next_number: int
    constraints: int
    linked: bool
    alignment: Alignment  # from the run's odometry frame to the map, at its newest submap


def get_session_info(message: pb.SessionInfo) -> SessionInfo:
    names = {"session": message.run.session, "run": message.run.run}
    return copied(SessionInfo, message, alignment=get_alignment(message.alignment), **names)


@dataclass(frozen=True)
class Constraint:
    id: int
    from_run: str
    from_number: int
    to_run: str
    to_number: int
    margin: float
    accepted: bool


@dataclass(frozen=True, eq=False)
class Part:
    """A submap, or a piece of the survey, where the map now has it."""

    session: str
    run: str
    frame: str
    cloud: Cloud
    path: Array


@dataclass(frozen=True)
class Event:
    kind: str  # "poses_corrected", "session_linked", "frames_merged" or "session_unlinked"; skip any other
    map: str
    session: str
    frame: str
    former_frame: str
    moved_m: float
