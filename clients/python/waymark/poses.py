"""Poses as 4x4 matrices, and as TUM rows: time, x, y, z, qx, qy, qz, qw."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[Any]


def matrix_of(pose: ArrayLike) -> Array:
    """From x, y, z, qx, qy, qz, qw. The quaternion need not have unit length."""
    numbers = np.asarray(pose, float)
    x, y, z, w = numbers[3:] / np.linalg.norm(numbers[3:])
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    T = np.eye(4)
    T[:3, :3] += 2 * (w * cross + cross @ cross)
    T[:3, 3] = numbers[:3]
    return T


def numbers_of(T: Array) -> Array:
    """x, y, z, qx, qy, qz, qw, with qw not below zero."""
    R = T[:3, :3]
    # Each row is the quaternion times four times one of its parts. The largest part divides most safely.
    products = np.empty((4, 4))
    products[:3, :3] = R + R.T + (1 - np.trace(R)) * np.eye(3)
    products[3] = products[:, 3] = R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1], 1 + np.trace(R)
    row = products[np.argmax(np.diag(products))]
    return np.concatenate([T[:3, 3], np.copysign(1 / np.linalg.norm(row), row[3]) * row])


def between(a: Array, b: Array, share: float) -> Array:
    """The pose that share of the way from a to b, all as seven numbers. Good for the small steps of odometry."""
    nearer = np.concatenate([b[:3], b[3:] if a[3:] @ b[3:] >= 0 else -b[3:]])
    return np.asarray(a + share * (nearer - a))


def apply(T: Array, points: Array) -> Array:
    return np.asarray(points @ T[:3, :3].T + T[:3, 3])


def separation(a: Array, b: Array) -> tuple[float, float]:
    """The metres and radians from one pose to another."""
    cosine = (np.trace(a[:3, :3].T @ b[:3, :3]) - 1) / 2
    return float(np.linalg.norm(a[:3, 3] - b[:3, 3])), float(np.arccos(np.clip(cosine, -1, 1)))
