"""A hall with patterned walls, as a scanner and a camera see it. It shares no code with what it tests."""

import struct
import zlib

import numpy as np
from scipy.spatial.transform import Rotation
from waymark import Cloud

LOW, HIGH = np.array([0, 0, 0.0]), np.array([9, 5, 3.0])
# Far from the origin, as in UTM.
CORNER = np.array([450_000, 5_400_000, 100.0])
CAMERA = (200.0, 200.0, 161.0, 118.0)
SIZE = (320, 240)
SHADES = np.random.default_rng(1).random((3, 64, 64, 32))


def shade(points):
    cells = [np.floor((points + 0.03) / side).astype(int) for side in (0.83, 0.41, 0.19)]
    return np.mean([SHADES[i, c[..., 0], c[..., 1], c[..., 2]] for i, c in enumerate(cells)], axis=0)


def scan(spacing):
    """Points, and their colours."""
    faces = []
    for axis in range(3):
        for side in (LOW, HIGH):
            along = [[side[i]] if i == axis else np.arange(LOW[i] + 0.01, HIGH[i], spacing) for i in range(3)]
            faces.append(np.stack(np.meshgrid(*along), axis=-1).reshape(-1, 3))
    points = np.concatenate(faces)
    return points + CORNER, (1 + 254 * shade(points)).astype(np.uint32) * 0x010101


def pose(x, y, heading_deg):
    """T_map_camera."""
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("z", heading_deg, degrees=True).as_matrix() @ [
        [0, 0, 1],
        [-1, 0, 0],
        [0, -1, 0],
    ]
    matrix[:3, 3] = CORNER + np.array([x, y, 1.4])
    return matrix


def photo(matrix):
    fx, fy, cx, cy = CAMERA
    columns, rows = np.meshgrid(*map(np.arange, SIZE))
    rays = np.stack([(columns - cx) / fx, (rows - cy) / fy, np.ones(rows.shape)], axis=-1) @ matrix[:3, :3].T + 1e-12
    start = matrix[:3, 3] - CORNER
    reach = np.min((np.where(rays > 0, HIGH, LOW) - start) / rays, axis=-1, keepdims=True)
    return (255 * shade(start + reach * rays) ** 0.8).astype(np.uint8)


def png(pixels, size=None):
    def chunk(kind, body):
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    header = struct.pack(">IIBBBBB", *(size or pixels.shape[::-1]), 8, 0, 0, 0, 0)
    rows = zlib.compress(np.pad(pixels, [(0, 0), (1, 0)]).tobytes())
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


def row(time, matrix):
    return [time, *matrix[:3, 3], *Rotation.from_matrix(matrix[:3, :3]).as_quat()]


def add_to(client, name="hall", stops=(4.5, 4.6), spacing=0.07, cell_m=0.25):
    points, colours = scan(spacing)
    path = [row(i, pose(x, 2.5, 0)) for i, x in enumerate(stops)] or None
    return client.add_map(name, Cloud(points, colours=colours), path=path, cell_m=cell_m)
