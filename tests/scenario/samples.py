"""Three points, written in every format from its specification."""

import struct

import numpy as np

POINTS = np.array([[513568.125, 5403234.5, 291], [513570.25, 5403230.75, -7], [513569.5, 5403231.25, 1.5]])
ROWS = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)


def lzf_literals(plain):
    packed = b"".join(bytes([len(plain[i : i + 32]) - 1]) + plain[i : i + 32] for i in range(0, len(plain), 32))
    return struct.pack("<II", len(packed), len(plain)) + packed


def pcd(encoding):
    """Organised, with padding, fields out of order, and a point that is not finite."""
    points = np.vstack([POINTS, [np.nan, 0, 0]])
    kinds = [("_", "u1", 3), ("z", "<f4"), ("y", "<f8"), ("x", "<f8"), ("label", "<i2")]
    rows = np.rec.fromarrays([np.ones((4, 3)), *points.T[::-1], np.arange(4)], dtype=kinds)
    body = {
        "ascii": "".join(f"1 1 1 {z} {y} {x} 5\n" for x, y, z in points).encode(),
        "binary": rows.tobytes(),
        "binary_compressed": lzf_literals(b"".join(rows[name].tobytes() for name in rows.dtype.names)),
    }
    header = "# .PCD\nFIELDS _ z y x label\nSIZE 1 4 8 8 2\nTYPE U F F F I\nCOUNT 3 1 1 1 1\nWIDTH 2\nHEIGHT 2\n"
    return f"{header}DATA {encoding}\n".encode() + body[encoding]


def ply(order, lists=False):
    """A mesh with an element before its vertices, which may have a list among their properties."""
    name = {"": "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}[order]
    header = (
        f"ply\nformat {name} 1.0\ncomment café\nelement camera 1\n"
        + "".join(f"property float view_p{axis}\n" for axis in "xyz")
        + "element vertex 3\nproperty double x\n"
        + "property list uchar short seen\n" * lists
        + "property float64 y\nproperty float z\nproperty short intensity\n"
        + "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )
    if not order:
        return (header + "4 5 6\n" + ROWS.replace("\n", " -3\n") + "3 0 1 2\n").encode()
    vertices = b"".join(
        struct.pack(f"{order}d", x) + (bytes([i]) + b"ab" * i) * lists + struct.pack(f"{order}dfh", y, z, -3)
        for i, (x, y, z) in enumerate(POINTS)
    )
    return header.encode() + struct.pack(f"{order}3f", 4, 5, 6) + vertices + struct.pack(f"{order}B3i", 3, 0, 1, 2)


def geokeys(*pairs):
    entries = [1, 1, 0, len(pairs), *(number for key, value in pairs for number in (key, 0, 1, value))]
    return 34735, struct.pack(f"<{len(entries)}H", *entries)


def las(minor=2, form=0, record=None, points=POINTS):
    """LAS 1.4 has its record after the points, and the others before."""
    size = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67][form] + 2
    header_size = {3: 235, 4: 375}.get(minor, 227)
    offset = np.floor(points[0])
    body = b"".join(struct.pack("<3i", *map(round, (p - offset) * 8)).ljust(size, b"\1") for p in points)
    early = late = b""
    if record and minor == 4:
        late = struct.pack("<H16sHQ32x", 0, b"LASF_Projection", record[0], len(record[1])) + record[1]
    elif record:
        early = struct.pack("<H16sHH32x", 0, b"LASF_Projection", record[0], len(record[1])) + record[1]
    start = header_size + len(early)
    counts = header_size, start, bool(early), form, size, len(points) * (minor < 4)
    header = struct.pack("<4s2xH16xBB68xHIIBHI20x", b"LASF", 16 * (minor == 4), 1, minor, *counts)
    header += struct.pack("<12d", *[0.125] * 3, *offset, *np.c_[points.max(axis=0), points.min(axis=0)].ravel())
    header += struct.pack("<QQIQ120x", 0, start + len(body), bool(late), len(points))
    return header[:header_size] + early + body + late


def colmap_points(binary):
    if binary:
        records = (struct.pack("<Q3d3BdQ2I", i, *p, 1, 2, 3, 0.5, 1, 7, 0) for i, p in enumerate(POINTS))
        return struct.pack("<Q", 3) + b"".join(records)
    header = "#   POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[]\n# Number of points: 3, mean track length: 1\n"
    return (header + "".join(f"{i} {x} {y} {z} 1 2 3 0.5 7 0\n" for i, (x, y, z) in enumerate(POINTS))).encode()


TEXT = {
    "a.pcd": pcd("ascii"),
    "a.ply": ply(""),
    "a.xyz": ROWS.encode(),
    "a.csv": ("x,y,z\n" + ROWS.replace(" ", ",")).encode(),
    "a.pts": ("3\n" + ROWS.replace("\n", " -900 1 2 3\n")).encode(),
    "a.obj": ("mtllib a.mtl\n" + "".join(f"v {row}\nvn 0 0 1\n" for row in ROWS.splitlines()) + "f 1 2 3\n").encode(),
    "colmap.txt": colmap_points(False),
}
BINARY = {
    "binary.pcd": pcd("binary"),
    "compressed.pcd": pcd("binary_compressed"),
    "little.ply": ply("<"),
    "big.ply": ply(">"),
    "lists.ply": ply(">", lists=True),
    "colmap.bin": colmap_points(True),
    **{f"1.{minor}.las": las(minor, minor) for minor in range(5)},
    **{f"format-{form}.las": las(4, form, geokeys((3076, 9001))) for form in range(5, 11)},
}
