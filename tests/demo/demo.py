"""Simulates a town, maps it, and finds camera and laser submaps in the map."""

import math
import shutil
import sys
from pathlib import Path
from typing import Any

from programs import BUILD, Daemon, simulate

FOLDER = BUILD / "demo"
TOLERANCE_M = 1.0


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


def main() -> int:
    shutil.rmtree(FOLDER, ignore_errors=True)
    print("Simulating a town: a laser survey, camera landmarks and single scans, each in a frame of its own.")
    simulate(FOLDER)

    with Daemon(FOLDER / "store") as daemon:
        print(daemon.run(*announce("map", "add", "town", FOLDER / "survey.pcd")).stdout, end="")
        right = [locate(daemon, "camera", "vision"), locate(daemon, "laser", "laser")]

    print(f"\nThe files and pictures are in {FOLDER}")
    return 0 if all(right) else 1


if __name__ == "__main__":
    sys.exit(main())
