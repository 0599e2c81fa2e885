"""Takes the files that the waymark command does not: ROS 1 bags, ROS 2 bags, MCAP and LAZ."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from . import Client, Cloud, InvalidError, Scan, WaymarkError, clouds

T = TypeVar("T")


def counted(items: Iterable[T], what: str) -> Iterator[T]:
    for number, item in enumerate(items, 1):
        if sys.stderr.isatty():
            print(f"\r\033[KRead {number} {what}...", end="", file=sys.stderr, flush=True)
        yield item
    if sys.stderr.isatty():
        print("\r\033[K", end="", file=sys.stderr)


def is_laz(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(4) == b"LASF"


def read_pieces(given: argparse.Namespace) -> Iterator[Cloud]:
    from . import laz

    return laz.read_pieces(given.file)


def read_scans(given: argparse.Namespace, need_poses: bool = True) -> Iterator[Scan]:
    if is_laz(given.file):
        raise InvalidError(f"{given.file}: a LAZ file has no path, so it cannot be streamed. Add it as a map")
    from . import bags

    options = {name: getattr(given, name) for name in ("topic", "odometry", "frame")}
    return bags.read_scans(given.file, need_poses=need_poses, **options)


def add(client: Client, given: argparse.Namespace) -> int:
    """Make a map of a survey"""
    survey: Iterable[Cloud | Scan] = read_pieces(given) if is_laz(given.file) else clouds.keyframes(read_scans(given))
    info = client.add_map(given.map, counted(survey, "pieces"), replace=given.replace)
    print(f"{info.name}: a {info.modality} map of {info.points} points in {info.submaps} submaps")
    return 0


def stream(client: Client, given: argparse.Namespace) -> int:
    """Replay a robot's bag into a map, which may be new"""
    scans = counted(clouds.keyframes(read_scans(given)), "scans")
    # Reading one scan first keeps a bag that is no use from opening a session.
    first = next(scans)
    session = client.open_session(given.map, given.session, no_gravity=given.no_gravity)
    info = session.stream(scan for part in ([first], scans) for scan in part)
    print(f"{info.session}: {info.submaps} submaps, {'linked' if info.linked else 'alone'} in {info.alignment.frame}")
    return 0


def locate(client: Client, given: argparse.Namespace) -> int:
    """Find each scan of a bag, or a whole LAZ file, in a map, and print a line of JSON for each"""
    queries: Iterable[tuple[float | None, Cloud]]
    if is_laz(given.file):
        points = np.vstack([np.empty((0, 3)), *(piece.points for piece in read_pieces(given))])
        queries = [(None, Cloud(points))]
    else:
        queries = ((scan.time_s, scan.placed()) for scan in read_scans(given, need_poses=False))

    all_found = True
    for time_s, cloud in queries:
        answer = client.locate(given.map, cloud, no_gravity=given.no_gravity)
        arrays = {name: getattr(answer, name) for name in ("T_map_query", "position", "covariance")}
        line = {"query": str(given.file), "time_s": time_s, "status": answer.status, "reason": answer.reason}
        print(json.dumps({**line, **arrays}, default=np.ndarray.tolist), flush=True)
        all_found &= answer.found
    return 0 if all_found else 1


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m waymark", description=__doc__)
    commands = parser.add_subparsers(required=True, dest="command")
    for run in (add, stream, locate):
        command = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        command.set_defaults(run=run)
        command.add_argument("map")
        command.add_argument("file", type=Path)
        command.add_argument("--server", help="the daemon (default $WAYMARK_SERVER, or tcp://127.0.0.1:7461)")
        command.add_argument("--topic", default="", help="of the PointCloud2, where a bag has several")
        command.add_argument("--odometry", default="", help='its topic, where a bag has several; or "tf"')
        command.add_argument("--frame", default="", help="the frame that the clouds are in, in place of their own")
        if run is add:
            command.add_argument("--replace", action="store_true", help="take the place of any map of that name")
        else:
            command.add_argument("--no-gravity", action="store_true", help="z is not known to point up")
        if run is stream:
            command.add_argument("--session", required=True, help="the robot's name in the map")
    return parser.parse_args()


def main() -> int:
    given = parse_arguments()
    try:
        with Client(given.server) as client:
            return int(given.run(client, given))
    except (WaymarkError, ImportError, OSError) as error:
        print(f"waymark: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
