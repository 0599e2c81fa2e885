"""Small, sound inputs for each fuzz target to start from."""

import struct

import numpy as np
from wire import cloud_of, path_of, pb

POINTS = np.array([[1.5, 2, 3], [-4, 5.25, 6], [7, 8, -9.125]], "<f4")
ROWS = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)
KEY = "way#mark=key:for[tests]only{0123456789}!"


def files(*pairs):
    contents = (name.encode() + b"\n" + (body.encode() if isinstance(body, str) else body) for name, body in pairs)
    return b"\n==file==\n".join(contents)


def pcd():
    header = "VERSION 0.7\nFIELDS x y z {}\nSIZE 4 4 4 4\nTYPE F F F {}\nCOUNT 1 1 1 1\nWIDTH 3\nHEIGHT 1\n"
    header += "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 3\nDATA {}\n"
    table = np.c_[POINTS, POINTS[:, 0]]
    literals = b"".join(b"\x0b" + column.tobytes() for column in table.T)
    yield header.format("label", "U", "ascii") + ROWS.replace("\n", " 7\n")
    yield header.format("rgb", "F", "binary").encode() + table.tobytes()
    yield header.format("t", "F", "binary_compressed").encode() + struct.pack("<II", len(literals), 48) + literals


def ply():
    face = "element face 1\nproperty list uchar int vertex_indices\n"
    vertex = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
    yield (
        f"ply\nformat ascii 1.0\ncomment a\n{vertex}property uchar red\n{face}end_header\n"
        + ROWS.replace("\n", " 7\n")
        + "3 0 1 2\n"
    )
    for name, order in (("little", "<"), ("big", ">")):
        header = f"ply\nformat binary_{name}_endian 1.0\n{face}{vertex}end_header\n"
        yield header.encode() + struct.pack(order + "B3i", 3, 0, 1, 2) + POINTS.astype(order + "f4").tobytes()


def las():
    keys = struct.pack("<8H", 1, 1, 0, 1, 3076, 0, 1, 9002)
    text = b'COMPD_CS["a",PROJCS["b",UNIT["foot",0.3048]],VERT_CS["c",UNIT["metre",1]]]\0'
    for minor, size, layout, length, record, body in ((2, 227, 3, 34, 34735, keys), (4, 375, 7, 36, 2112, text)):
        notes = struct.pack("<H16sHH32x", 0, b"LASF_Projection", record, len(body)) + body
        header = struct.pack(
            "<4s20xBB68xHIIBHI20x6d",
            b"LASF",
            1,
            minor,
            size,
            size + len(notes),
            1,
            layout,
            length,
            3,
            *[0.01] * 3,
            0,
            0,
            0,
        )
        header = header.ljust(247, b"\0") + struct.pack("<Q", 3)
        yield header.ljust(size, b"\0")[:size] + notes + bytes(range(3 * length))


def table():
    yield files(("cloud.xyz", "# a comment\n" + ROWS))
    yield files(("cloud.xyz", ROWS.encode("utf-16")))
    yield files(("cloud.csv", 'A title\r\n"X";Y;Z;Intensity\r\n1,5;2;3;9\r\n4;5;6,25;8\r\n'))
    yield files(("cloud.pts", "3\n" + ROWS.replace("\n", " 10 1 2 3\n")))
    yield files(("cloud.obj", "".join(f"v {row}\n" for row in ROWS.splitlines()) + "f 1 2 3\n"))
    yield files(("cloud.label", bytes(12)), ("cloud.bin", np.c_[POINTS, np.zeros(3, "<f4")].tobytes()))


def colmap():
    yield files(
        ("points3D.txt", "# 3D point list\n1 1 2 3 9 9 9 0.5 1 0\n"), ("images.txt", "1 1 0 0 0 1 2 3 1 a.png\n5 5 1\n")
    )
    point = struct.pack("<QQ3d3BdQ2I", 1, 1, 1, 2, 3, 9, 9, 9, 0.5, 1, 1, 0)
    image = struct.pack("<QI7dI6sQ2dq", 1, 1, 1, 0, 0, 0, 1, 2, 3, 1, b"a.png", 1, 5, 5, 1)
    yield files(("points3D.bin", point), ("images.bin", image))


def poses():
    matrix = "1 0 0 5 0 1 0 6 0 0 1 7\n"
    scans = ("scans/0.xyz", ROWS), ("scans/1.xyz", ROWS)
    yield files(("poses.tum", "0 1 2 3 0 0 0 1\n1 2 3 4 0 0 0 1\n"), *scans)
    yield files(("poses.txt", 2 * matrix), ("calib.txt", "Tr: " + matrix), ("times.txt", "0\n0.1\n"), *scans)
    yield files(("data.csv", "#timestamp [ns],p_x,p_y,p_z,q_w,q_x,q_y,q_z\n1403636579758555392,1,2,3,1,0,0,0\n"))
    yield files(("graph.g2o", "VERTEX_SE3:QUAT 0 1 2 3 0 0 0 1\nVERTEX_SE2 1 1 2 0.5\nFIX 0\n"))
    header = (
        "FIELDS x y z intensity roll pitch yaw time\nSIZE 4 4 4 4 4 4 4 8\nTYPE F F F F F F F F\nPOINTS 2\nDATA ascii\n"
    )
    yield files(("transformations.pcd", header + "1 2 3 0 0 0 1 5\n2 3 4 1 0 0 1 6\n"), *scans)


def settings():
    yield f"[server]\ndata = d\nworkers = 2\nlog = changes\n[clients]\na = admin {KEY}\n".encode()
    yield f'curve\n    public-key = "{KEY}"\n    secret-key = "{KEY}"\n'.encode()
    yield b"[::1]:80\nhttp://[::1]:80\nBearer a token of enough length"


def request():
    random = np.random.default_rng(1)
    walls = random.uniform([0, -1, 0], [20, 1, 6], (160, 3)) * [1, 0.1, 1] + random.choice([-5, 5], (160, 1)) * [
        0,
        1,
        0,
    ]
    cloud, path = cloud_of(walls, times=[0]), path_of([[0, 0, 0, 2, 0, 0, 0, 1], [1, 15, 0, 2, 0, 0, 0, 1]])
    name, run = pb.MapName(map="site"), pb.Run(session="a", run="b")
    opening = pb.Request(open_session=pb.OpenSession(map="site", run=run))
    packed = pb.PackedCloud(step=0.5, gaps=random.integers(1, 2000, 120).tolist(), counts=[60, 60])
    submap = pb.Submap(path=path, points=packed, fix=pb.Vector(x=1), fix_sigma_m=2)
    adding = [pb.Request(add_submap=pb.AddSubmap(map="site", run=run, submap=submap)) for _ in range(2)]
    adding[1].add_submap.submap.number = 1
    piece = pb.Request(add_piece=pb.AddPiece(upload="u", cloud=cloud))
    unsure = pb.Sensing(modality="VISION", no_gravity=True, unknown_scale=True)
    camera, image = (
        pb.Camera(fx=30, fy=30, cx=16, cy=16, distortion=[0.1]),
        pb.Image(data=bytes(1024), width=32, height=32),
    )
    photo = pb.ImageQuery(image=image, camera=camera, prior=pb.Region(radius_m=50))
    sighting = pb.AddImage(map="site", run=run, query=photo, odometry=path_of([0, 0, 0, 2, 0, 0, 0, 1]))
    for requests in (
        [pb.Request(locate_image=pb.LocateImage(map="site", query=photo)), pb.Request(index_images=name)],
        [pb.Request(calibrate=pb.Calibrate(map="site", images=3 * [image], guess=camera))],
        [opening, pb.Request(add_image=sighting)],
        [
            pb.Request(
                id=1,
                deadline_ms=5000,
                locate=pb.Locate(map="site", cloud=cloud, path=path, prior=pb.Region(radius_m=50)),
            )
        ],
        [pb.Request(locate=pb.Locate(map="site", cloud=cloud, sensing=unsure))],
        [pb.Request(sample_map=pb.SampleMap(map="site", limit=9)), pb.Request(list_maps=pb.ListMaps())],
        [pb.Request(export_part=pb.Export(map="site", points=True)), pb.Request(backup=pb.Backup(after=1))],
        [pb.Request(remove_constraint=pb.RemoveConstraint(map="site", id=5)), pb.Request(list_constraints=name)],
        [piece, pb.Request(add_map=pb.AddMap(map="new", upload="u", pieces=1, path=path, cell_m=0.7))],
        [opening, *adding, pb.Request(settle=name), pb.Request(export_graph=name)],
        [opening, pb.Request(remove_session=pb.RemoveSession(map="site", session="a"))],
    ):
        yield b"==next==".join(each.SerializeToString() for each in requests)


SEEDS = {
    **{make.__name__: [files((f"cloud.{make.__name__}", body)) for body in make()] for make in (pcd, ply, las)},
    **{make.__name__: list(make()) for make in (table, colmap, poses, settings, request)},
}
