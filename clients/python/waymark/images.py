"""Cameras and their images."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import wire
from .errors import InvalidError
from .v1 import waymark_pb2 as pb

if TYPE_CHECKING:
    from typing import TypeAlias

    from numpy.typing import ArrayLike, NDArray

    Image: TypeAlias = bytes | str | os.PathLike[str] | NDArray[Any]

# Rec. 601, as the daemon weighs a file's red, green and blue.
LUMA = (0.299, 0.587, 0.114)


@dataclass(frozen=True)
class Camera:
    """A pinhole camera as OpenCV and ROS describe one, in pixels. `distortion` is any of k1, k2, p1, p2 and k3."""

    fx: float
    fy: float
    cx: float
    cy: float
    distortion: Sequence[float] = ()


@dataclass(frozen=True)
class ImageIndexInfo:
    coloured: bool  # False when it shows the survey's intensity
    points: int
    viewpoints: int
    features: int
    memory_bytes: int
    spacing_m: float


@dataclass(frozen=True)
class Calibration:
    """It is true only when found, and only then has a camera."""

    camera: Camera | None
    sigma: Camera | None  # one standard deviation of each term
    images_used: int
    residual_px: float
    reason: str

    def __bool__(self) -> bool:
        return self.camera is not None


def put_camera(camera: Camera) -> pb.Camera:
    if not isinstance(camera, Camera):
        raise InvalidError(f"a camera is a waymark.Camera(fx, fy, cx, cy), not {camera!r}")
    distortion = np.asarray(camera.distortion, float).ravel().tolist()
    return pb.Camera(fx=camera.fx, fy=camera.fy, cx=camera.cx, cy=camera.cy, distortion=distortion)


def get_camera(message: pb.Camera) -> Camera:
    return Camera(message.fx, message.fy, message.cx, message.cy, tuple(message.distortion))


def put_image(image: Image) -> pb.Image:
    if isinstance(image, (bytes, bytearray, memoryview)):
        return pb.Image(data=bytes(image))
    if isinstance(image, (str, os.PathLike)):
        return pb.Image(data=Path(image).read_bytes())

    pixels = np.asarray(image)
    if pixels.dtype != np.uint8 or not (pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] in (1, 3, 4))):
        raise InvalidError(f"an image's array is H x W or H x W x 3 of uint8, not {pixels.shape} of {pixels.dtype}")
    if pixels.ndim == 3:
        pixels = pixels[..., 0] if pixels.shape[2] == 1 else np.rint(pixels[..., :3] @ LUMA).astype(np.uint8)
    return pb.Image(data=pixels.tobytes(), width=pixels.shape[1], height=pixels.shape[0])


def put_query(image: Image, camera: Camera, near: ArrayLike | None) -> pb.ImageQuery:
    return pb.ImageQuery(image=put_image(image), camera=put_camera(camera), prior=wire.put_region(near))


def get_calibration(message: pb.Calibration) -> Calibration:
    found = message.outcome == pb.Answer.FOUND
    camera, sigma = (get_camera(each) if found else None for each in (message.camera, message.sigma))
    return Calibration(camera, sigma, message.images_used, message.residual_px, message.reason)
