"""Clouds as other tools write them and as people save them, whole and broken."""

import os
import random
import re
import struct
import subprocess
import sys

import numpy as np
import pytest
from programs import BUILD, json_lines, waymark
from recordings import DATA
from samples import BINARY, POINTS, ROWS, TEXT, geokeys, las

SAMPLES = {**TEXT, **BINARY}


def inspect(folder, files, *flags):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return waymark("inspect", *(folder / name for name in files), "--json", *flags)


def assert_all_hold_the_points(folder, files):
    done = inspect(folder, files)
    assert done.stderr == ""
    for name, summary in zip(files, json_lines(done), strict=True):
        assert summary["points"] == 3, name
        assert summary["mean"] == pytest.approx(POINTS.mean(axis=0), abs=1e-8, rel=0), name


def test_every_format_gives_the_finite_points_exactly(tmp_path):
    assert_all_hold_the_points(tmp_path, SAMPLES)


@pytest.mark.parametrize("ending", ["", ".pcd", ".PLY", ".las", ".bin", ".txt"])
def test_content_counts_before_the_extension(tmp_path, ending):
    assert_all_hold_the_points(tmp_path, {f"é {name} (1){ending}": content for name, content in SAMPLES.items()})


def test_fields_and_the_sensor_are_kept(tmp_path):
    summaries = dict(zip(SAMPLES, json_lines(inspect(tmp_path, SAMPLES)), strict=True))
    assert summaries["compressed.pcd"]["fields"] == ["label"]
    assert summaries["a.pts"]["fields"] == ["intensity", "colour"]
    assert summaries["1.0.las"]["fields"] == ["intensity", "label"]
    assert summaries["format-7.las"]["fields"] == ["time", "intensity", "colour", "label"]
    assert summaries["a.ply"]["sensor"] == summaries["big.ply"]["sensor"] == [4, 5, 6]


def decimal_commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text)


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "cr": lambda text: text.replace("\n", "\r"),
    "unended": str.rstrip,
    "tabs": lambda text: re.sub(r"(?<=\d) ", "\t", text),
    "upper": str.upper,
    "blank-rows": lambda text: text.replace("\n", "\n\n  \n"),
    "comments": lambda text: text.replace("\n", " # so\n// 1 2 3\n"),
    "fenced": lambda text: f"```\n{text}```\n",
    "padded": lambda text: text + "\0" * 100,
    "decimal-commas": lambda text: decimal_commas(text.replace(",", ";") if text.startswith("x,") else text),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_text_reads_the_same_however_it_was_saved(tmp_path, saving):
    assert_all_hold_the_points(tmp_path, {name: SAVINGS[saving](text.decode()) for name, text in TEXT.items()})


def table(pattern, header=""):
    return header + "".join(pattern.format(x=x, y=y, z=z, i=i) + "\n" for i, (x, y, z) in enumerate(POINTS))


TABLES = {
    "title": "Survey 3 of 12\n\n" + ROWS,
    "title-with-axes": "Points as x y z\n" + ROWS,
    "title-above-pcd": "Saved on Monday\n" + TEXT["a.pcd"].decode(),
    "details": table("{x},{y},{z},,", "sep=,\nOrigin,1.5,2.5,3.5\n,,,\nX,Y,Z,,\nm,m,m,,\n") + ",,,,\n",
    "pandas": table("{i},{z},{y},{x}", ",z,y,x\n"),
    "quoted": table('"{x}", "{y}", "{z}", "a, b"', '"X", "Y", "Z", "Note"\n'),
    "surveyor": table("P{i}\t{y}\t{x}\t\t{z}\tfence post", "Point\tNorthing\tEasting\tCode\tElevation\tWhat it is\n"),
    "paraview": table("9,{x},{y},{z}", '"a","Points:0","Points:1","Points:2"\n'),
    "numpy": table("{z:.18e} {y:.18e} {x:.18e}", "# z y x\n"),
    "cloudcompare": table("{x} {y} {z}", "//X Y Z\n3\n"),
    "one-column": table('"{x} {y} {z}",'),
    "aligned": table("  {x}\t\t{y}   {z} "),
    "units": table("{x} {y} {z}", "X (m) Y (m) Z (m)\n"),
    "thousands": table("{x:,};{y:,};{z}").translate(str.maketrans(",.", ".,")),
    "three-decimals": decimal_commas(table("{x:.3f} {y:.3f} {z:.3f}")),
    "joined": table("\ufeffx,y,z\n{x},{y},{z}"),
    "many-scans": table("1\n{x} {y} {z}"),
    "missing": table("{x},{y},{z},2024-01-05") + "1,,3,2024-01-05\n1,N/A,-nan(ind),2024-01-05\n",
    "normals": "".join(f"{x} {y} {z} 9 0 0.6 0.8 0\n" for x, y, z in POINTS),
}


def test_a_table_is_read_whatever_stands_round_it(tmp_path):
    assert_all_hold_the_points(tmp_path, TABLES)


US_FOOT_M = 1200 / 3937
WKT = 'PROJCS["a",GEOGCS["b",UNIT["degree",0.017]],UNIT["{}",1]]'
WKT2 = 'PROJCRS["a",ELLIPSOID["b",LENGTHUNIT["metre",1]],AXIS["x",LENGTHUNIT["foot",0.3048]]]'
UNITS = {
    "feet.las": (las(record=geokeys((3076, 9002))), [0.3048] * 3),
    "mixed.las": (las(record=geokeys((3076, 9001), (4099, 9003))), [1, 1, US_FOOT_M]),
    "wkt.las": (las(4, 6, (2112, WKT.format("US survey foot").encode())), [US_FOOT_M] * 3),
    "wkt2.las": (las(4, 6, (2112, WKT2.encode())), [0.3048] * 3),
    "compound.las": (
        las(4, 6, (2112, f'COMPD_CS[{WKT.format("Foot_US")},VERT_CS["c",UNIT["metre",1]]]'.encode())),
        [US_FOOT_M, US_FOOT_M, 1],
    ),
    "mm.csv": (table("{x},{y},{z}", "x [mm],y [mm],z_mm\n"), [0.001] * 3),
}


def test_units_are_converted_where_the_file_states_them(tmp_path):
    summaries = json_lines(inspect(tmp_path, {name: content for name, (content, _) in UNITS.items()}))
    for (name, (_, unit_m)), summary in zip(UNITS.items(), summaries, strict=True):
        assert summary["mean"] == pytest.approx(POINTS.mean(axis=0), rel=1e-12), name
        assert summary["mean_m"] == pytest.approx(POINTS.mean(axis=0) * unit_m, rel=1e-12), name


def test_a_kitti_scan_is_read_with_its_labels_and_a_nuscenes_scan_with_its_rings(tmp_path):
    scan = np.random.default_rng(1).uniform(-50, 50, (200, 4)).astype("<f4")
    (tmp_path / "kitti.label").write_bytes(bytes(4 * 200))
    # This scan starts with the bytes of a byte-order mark.
    scan.view("<u2")[0, 0] = 0xFEFF
    files = {"kitti.bin": scan.tobytes(), "rings.bin": np.c_[scan, np.arange(200) % 32].astype("<f4").tobytes()}
    kitti, rings = json_lines(inspect(tmp_path, files))
    assert (kitti["fields"], rings["fields"]) == (["intensity", "label"], ["intensity"])
    assert kitti["mean"] == rings["mean"] == pytest.approx(scan[:, :3].mean(axis=0, dtype=float))

    (tmp_path / "kitti.label").write_bytes(bytes(4 * 199))
    assert re.search("has 199 labels, but .* has 200 points", inspect(tmp_path, files).stderr)


ASCII, LAS = TEXT["a.pcd"], BINARY["1.2.las"]
BROKEN = {
    "promises 4 points, but the file ends after 3": BINARY["binary.pcd"][:-1],
    "promises 8000000000 points": ASCII.replace(b"HEIGHT 2", b"HEIGHT 4000000000"),
    "more points than the 2": ASCII.replace(b"HEIGHT 2", b"HEIGHT 1"),
    "more points than the 0": BINARY["binary.pcd"].replace(b"HEIGHT 2", b"HEIGHT 0"),
    'line 9: "2x1.0" is not a number': ASCII.replace(b"291", b"2x1"),
    "line 9: there are 6 values": ASCII.replace(b"1 1 1 291", b"1 1 291"),
    "compressed data ends early": BINARY["compressed.pcd"][:-4],
    "cannot hold the 400 points": BINARY["compressed.pcd"].replace(b"WIDTH 2", b"WIDTH 200"),
    "FIELDS must include x, y and z": ASCII.replace(b" y x", b" y w"),
    "cannot have TYPE F and SIZE 2": ASCII.replace(b"F I", b"F F"),
    "the file is empty": b"",
    "promises 1 of element face": BINARY["big.ply"][:-1],
    "promises 999999999999 points": BINARY["lists.ply"].replace(b"vertex 3", b"vertex 999999999999"),
    "more points than the 2 in": TEXT["a.ply"].replace(b"vertex 3", b"vertex 2"),
    "Is end_header missing?": TEXT["a.ply"].replace(b"end_header\n", b""),
    "promises 4000000000 points": LAS[:107] + struct.pack("<I", 4_000_000_000) + LAS[111:],
    "more points than the 1": LAS[:107] + struct.pack("<I", 1) + LAS[111:],
    "records after the points end early": BINARY["format-6.las"][:-1],
    "longitude and latitude": las(record=geokeys((1024, 2)), points=np.array([[8.5, 47.25, 400]])),
    "latitude and longitude": "lat,lon,alt\n47.2,8.5,400\n",
    "promises 3 points, but the file ends after 2": BINARY["colmap.bin"][:-1],
    "promises 4 points": TEXT["a.pts"].replace(b"3\n", b"4\n", 1),
    "line 3: there are 2 values": ROWS[:-5],
    "line 2: there are 6 values, but a row has 3. Do commas also": "x,y,z\n1,5,2,5,3,5\n",
    'line 2: "1.234" is ambiguous': "0,5;1,5;2,5\n1.234;1;2\n",
    'line 1: "#DIV/0!" is not a number': "#DIV/0!,1.5,2.5\n1,2,3\n",
    "Add a header, such as id,x,y,z": table("{i},{x},{y},{z}"),
    "there is no z": "x,y,intensity\n1,2,3\n",
    "no rows of numbers below the header": "x,y,z\n",
    'LAZ file. The Python client reads it, with its extra "laz"': LAS[:104] + b"\x82" + LAS[105:],
    "ROS 1 bag. The Python client reads bags": b"#ROSBAG V2.0\n",
    "MCAP recording. The Python client reads bags": b"\x89MCAP0\r\n",
    "ROS 2 bag is. The Python client reads bags": b"SQLite format 3\0",
    "none of PCD, PLY, LAS": bytes(range(256)),
}


def test_a_broken_cloud_is_named_with_its_cause(tmp_path):
    done = inspect(tmp_path, {f"file-{number}": content for number, content in enumerate(BROKEN.values())})
    assert (done.returncode, done.stdout) == (2, "")
    for number, (cause, message) in enumerate(zip(BROKEN, done.stderr.splitlines(), strict=True)):
        assert re.search(f"file-{number}[:,]", message)
        assert cause in message


def test_no_binary_file_can_be_cut_short_unnoticed(tmp_path):
    names = ["binary.pcd", "compressed.pcd", "big.ply", "lists.ply", "colmap.bin", "format-6.las"]
    cuts = {f"{size}-{name}": BINARY[name][:size] for name in names for size in range(len(BINARY[name]))}
    done = inspect(tmp_path, cuts)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("waymark: ") == len(cuts)


def test_no_corruption_of_a_cloud_does_worse_than_an_error(tmp_path):
    chance = random.Random(1)
    originals = [*SAMPLES.values(), *(text.encode() for text in TABLES.values())]
    mutants = {}
    for number in range(2000):
        mutant = mutants[str(number)] = bytearray(chance.choice(originals))
        for _ in range(chance.randint(1, 3)):
            mutant[chance.randrange(len(mutant))] = chance.choice([chance.randrange(256), *b'0129 \n,;"#'])
    done = inspect(tmp_path, mutants)
    assert done.returncode == 2
    assert done.stderr.count("waymark: ") - done.stderr.count("warning: ") + done.stdout.count("\n") == 2000


def test_millimetres_get_a_warning_and_a_cure(tmp_path):
    room = np.random.default_rng(1).uniform(0, [6, 4, 2.5], (500, 3))
    clouds = {"mm.xyz": 1000 * room, "m.xyz": room, "town.xyz": room * [900, 900, 30]}
    files = {name: "".join(f"{x} {y} {z}\n" for x, y, z in points) for name, points in clouds.items()}
    [warning] = inspect(tmp_path, files).stderr.splitlines()
    assert "mm.xyz: this looks like millimetres" in warning

    done = waymark("inspect", tmp_path / "mm.xyz", "--units", "mm", "--json")
    assert done.stderr == ""
    assert json_lines(done)[0]["mean_m"] == pytest.approx(room.mean(axis=0))


IN_A_COMMA_LOCALE = """
import ctypes, locale, sys
locale.setlocale(locale.LC_NUMERIC, "comma")
assert locale.str(0.5) == "0,5"
library, cloud = ctypes.CDLL(sys.argv[1]), ctypes.create_string_buffer(1024)
assert library.wm_cloud_read(sys.argv[2].encode(), cloud, None) == 0
assert library.wm_cloud_write(sys.argv[3].encode(), cloud, None) == 0
"""


@pytest.mark.optimised
def test_the_library_ignores_the_locale_of_its_process(tmp_path):
    characters = "".join(f"<U{code:04X}> /x{code:02x}\n" for code in range(128))
    (tmp_path / "charmap").write_text(f"<code_set_name> ASCII\n<escape_char> /\nCHARMAP\n{characters}END CHARMAP\n")
    (tmp_path / "source").write_text('LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n')
    subprocess.run(
        ["localedef", "-c", "-f", "./charmap", "-i", "./source", "./comma"], cwd=tmp_path, capture_output=True
    )

    # This many digits are left to the C library.
    (tmp_path / "in.pcd").write_text(f"FIELDS x y z\nVIEWPOINT 0.5 0 0\nPOINTS 1\nDATA ascii\n1.25{'0' * 30} 2 3\n")
    arguments = BUILD / "lib" / "libwaymark.so", tmp_path / "in.pcd", tmp_path / "out.pcd"
    subprocess.run(
        [sys.executable, "-c", IN_A_COMMA_LOCALE, *arguments], env={**os.environ, "LOCPATH": tmp_path}, check=True
    )
    written = (tmp_path / "out.pcd").read_bytes()
    assert b"VIEWPOINT 0.5 0 0" in written
    assert written.endswith(struct.pack("<3f", 1.25, 2, 3))


@pytest.mark.skipif(not DATA.exists(), reason="the real data is absent")
def test_real_files_give_what_independent_readers_give():
    rows = [line.split("\t") for line in (DATA / "formats" / "expected.tsv").read_text().splitlines()[1:]]
    done = waymark("inspect", *(DATA / "formats" / name for name, *_ in rows), "--json")
    assert done.stderr == ""
    for (name, count, *mean), summary in zip(rows, json_lines(done), strict=True):
        assert summary["points"] == int(count), name
        assert summary["mean"] == pytest.approx(np.array(mean, float), abs=5.1e-4, rel=0), name
