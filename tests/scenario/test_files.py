"""Clouds and paths as other tools write them, whole and broken."""

import random
import struct

import numpy as np
import pytest
from programs import json_lines, waymark

POINTS = np.array([[513568.125, 5403234.459, 291], [513570.25, 5403230.001, -7], [np.nan, 0, 0]])
ROWS = np.rec.fromarrays(
    [np.ones((3, 3)), *POINTS.T[::-1]], dtype=[("_", "u1", 3), ("z", "<i2"), ("y", "<f8"), ("x", "<f8")]
)
HEADER = b"# .PCD\nFIELDS _ z y x\nSIZE 1 2 8 8\nTYPE U I F F\nCOUNT 3 1 1 1\nWIDTH 1\nHEIGHT 3\nDATA "


def lzf_literals(plain):
    packed = b"".join(bytes([len(plain[i : i + 32]) - 1]) + plain[i : i + 32] for i in range(0, len(plain), 32))
    return struct.pack("<II", len(packed), len(plain)) + packed


ASCII = HEADER + b"ascii\n" + "".join(f"1 1 1 {z} {y} {x}\n" for x, y, z in POINTS).encode()
ENCODINGS = {
    "ascii": ASCII,
    "windows": b"\xef\xbb\xbf" + ASCII.replace(b"\n", b"\r\n").replace(b" ", b"\t"),
    "binary": HEADER + b"binary\n" + ROWS.tobytes(),
    "compressed": HEADER + b"binary_compressed\n" + lzf_literals(b"".join(ROWS[f].tobytes() for f in "_zyx")),
}


def inspect(folder, cloud, poses=None):
    (folder / "a.pcd").write_bytes(cloud)
    if poses:
        (folder / "a.tum").write_text(poses)
    return waymark("inspect", folder / "a.pcd", "--json")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_gives_the_finite_points_exactly(tmp_path, encoding):
    [summary] = json_lines(inspect(tmp_path, ENCODINGS[encoding]))
    assert summary["points"] == 2
    assert summary["mean"] == pytest.approx([513569.1875, 5403232.23, 142], abs=1e-8, rel=0)


BROKEN = {
    "promises 3 points, but the file ends after 2": ENCODINGS["binary"][:-1],
    "promises 4000000000 points": ASCII.replace(b"HEIGHT 3", b"HEIGHT 4000000000"),
    "more points than the 2": ASCII.replace(b"HEIGHT 3", b"HEIGHT 2"),
    'line 9: "2x1.0" is not a number': ASCII.replace(b"291", b"2x1"),
    "there are 5 values": ASCII.replace(b"1 1 1 291", b"1 1 291"),
    "compressed data ends early": ENCODINGS["compressed"][:-4],
    "must include x, y and z": ASCII.replace(b" y x", b" y w"),
    "cannot have TYPE F and SIZE 2": ASCII.replace(b"U I", b"U F"),
    "the file is empty": b"",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_cloud_is_named_with_its_cause(tmp_path, cause):
    done = inspect(tmp_path, BROKEN[cause])
    assert done.returncode == 2
    assert "a.pcd" in done.stderr
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("second", "cause"),
    [("2 3 4 0 0 0 1", "7 values"), ("2 3 4 0 0 0 0 0", "length 0"), ("0 3 4 0 0 0 0 1", "backwards")],
)
def test_a_broken_path_is_named_with_its_line(tmp_path, second, cause):
    message = inspect(tmp_path, ASCII, f"# poses\n1 0 0 0 0 0 0 1\n{second}\n").stderr
    assert "a.tum, line 3" in message
    assert cause in message


def test_no_corruption_of_a_cloud_does_worse_than_an_error(tmp_path):
    chance = random.Random(1)
    for number in range(1000):
        mutant = bytearray(chance.choice(list(ENCODINGS.values())))
        for _ in range(chance.randint(1, 3)):
            mutant[chance.randrange(len(mutant))] = chance.choice([chance.randrange(256), *b"0129 \n"])
        (tmp_path / f"{number}.pcd").write_bytes(mutant)
    done = waymark("inspect", *tmp_path.iterdir())
    assert done.returncode == 2
    assert done.stderr.count("waymark: ") + done.stdout.count("  mean ") == 1000
