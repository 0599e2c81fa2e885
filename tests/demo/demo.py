"""Simulates a town, finds camera and laser submaps in a map of it, and then merges three robots' maps."""

import contextlib
import itertools
import math
import shutil
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from programs import BUILD, WAYMARK, Daemon, simulate, waymark

FOLDER = BUILD / "demo"
TOLERANCE_M = 1.0
ROBOTS = {"drone": "vision", "rover-a": "laser", "rover-b": "laser"}


def positions(file: Path) -> list[list[float]]:
    return [list(map(float, line.split()[1:4])) for line in file.read_text().splitlines()]


def announce(*words: object) -> tuple[object, ...]:
    print("\n$ waymark", *(word.name if isinstance(word, Path) else word for word in words))
    return words


def report(answer: dict[str, Any]) -> bool:
    """Prints an answer against the truth, and says whether it is the right one."""
    query = Path(answer["query"])
    belongs = "elsewhere" not in query.name
    if answer["status"] != "found":
        print(f"  {query.stem:17} {answer['status']} in {answer['elapsed_ms']:.0f} ms: {answer['reason']}")
        return not belongs
    error_m = math.dist(answer["position"], positions(query.with_suffix(".truth.tum"))[-1])
    print(f"  {query.stem:17} found in {answer['elapsed_ms']:.0f} ms, {error_m:.2f} m from the truth")
    return belongs and error_m < TOLERANCE_M


def locate(daemon: Daemon, kind: str, modality: str) -> bool:
    queries = sorted(FOLDER.glob(f"{kind}-*.pcd"))
    words = announce("locate", "town", *queries, "--modality", modality, "--picture", FOLDER / f"{kind}.png")
    return all([report(answer) for answer in daemon.json(*words)])


def shape_error_m(poses: list[list[float]], truth: list[list[float]]) -> float:
    """The root mean square error in the distances between poses, which no choice of frame affects."""
    pairs = itertools.combinations(list(zip(poses, truth, strict=True))[::5], 2)
    return math.sqrt(statistics.fmean((math.dist(a, b) - math.dist(c, d)) ** 2 for (a, c), (b, d) in pairs))


def merge_fleet(daemon: Daemon) -> bool:
    print("\nA camera drone and two laser rovers now stream into an empty map, each with its own drifting odometry.")
    for robot, modality in ROBOTS.items():
        words = announce("stream", "fleet", FOLDER / f"{robot}.pcd", "--session", robot, "--modality", modality)
        print(daemon.run(*words).stdout, end="")

    print()
    merged, truth = [], []
    for robot in ROBOTS:
        daemon.run("map", "export", "fleet", "--session", robot, "--trajectory", FOLDER / f"{robot}.merged.tum")
        before, after, true = (positions(FOLDER / f"{robot}{kind}.tum") for kind in ("", ".merged", ".truth"))
        print(f"  {robot:8} was bent by {shape_error_m(before, true):.2f} m, now by {shape_error_m(after, true):.2f} m")
        merged += after
        truth += true
    error_m = shape_error_m(merged, truth)
    print(f"  All three together are within {error_m:.2f} m of the truth")

    recordings = [FOLDER / f"{robot}.pcd:{modality}" for robot, modality in ROBOTS.items()]
    drawn = waymark(*announce("merge", *recordings, "-o", FOLDER / "merged", "--picture", FOLDER / "fleet.png"))
    print("  The same merge with no daemon; fleet.png shows the robots' points before and after")
    return error_m < TOLERANCE_M and drawn.returncode == 0


def stream_together(folder: Path, endpoint: str, name: str, seconds: float) -> bool:
    """All the robots at once, each paced to take that long."""

    def start(robot: str) -> subprocess.Popen[bytes]:
        pace = len(positions(folder / f"{robot}.tum")) / seconds
        flags = ["--session", robot, "--modality", ROBOTS[robot], "--pace", str(pace)]
        return subprocess.Popen([WAYMARK, "--server", endpoint, "stream", name, folder / f"{robot}.pcd", *flags])

    return all([process.wait() == 0 for process in list(map(start, ROBOTS))])


def replay_for_a_watcher(daemon: Daemon) -> None:
    print(f"\nThe daemon is still up. Open the console at http://{daemon.http}/?map=fleet")
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        while input("\nPress Enter to watch the three robots merge there, or type q to stop: ").strip() != "q":
            daemon.run("map", "remove", "fleet")
            stream_together(FOLDER, daemon.endpoint, "fleet", 40)


def main() -> int:
    shutil.rmtree(FOLDER, ignore_errors=True)
    print("Simulating a town: a laser survey, camera landmarks and single scans, each in a frame of its own.")
    simulate(FOLDER)

    with Daemon(FOLDER / "store") as daemon:
        print(f"The console is at http://{daemon.http}/ while this runs.")
        print(daemon.run(*announce("map", "add", "town", FOLDER / "survey.pcd")).stdout, end="")
        right = [locate(daemon, "camera", "vision"), locate(daemon, "laser", "laser"), merge_fleet(daemon)]
        print(f"\nThe files and pictures are in {FOLDER}")
        if sys.stdin.isatty() and sys.stdout.isatty():
            replay_for_a_watcher(daemon)
    return 0 if all(right) else 1


if __name__ == "__main__":
    sys.exit(main())
