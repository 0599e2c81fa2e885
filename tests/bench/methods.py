"""Every method on every case that it can use."""

from evaluation import evaluate, found
from measure import heading, row
from recordings import read_case

STRUCTURAL = ["root-density", "nbld", "gestalt", "boxli"]
DENSE = ["planes", "fpfh", "shot", "narf"]
VARIANTS = ["fpfh:fgr", "fpfh:no-ground", "shot:fgr", "shot:no-ground"]
LASER_CASES = ["laser-cross-session", "laser-tumbled", "laser-sparse", "indoor-narrow"]
CROSSING_CASES = ["vision-in-laser", "laser-in-vision", "mono-in-laser"]


def compare(methods, cases):
    """The index's time and size are of the first case's map."""
    results = [evaluate(read_case(case), methods) for case in cases]
    heading("Method", *cases, "Index s", "Map MB")
    for method, *trials in zip(methods, *results, strict=True):
        cells = (found(t) + ("" if t["refusal"] else f", {t['median_ms']:.0f} ms") for t in trials)
        row(f"`{method}`", *cells, f"{trials[0]['index_s']:.1f}", f"{trials[0]['memory_bytes'] / 1e6:.0f}")


def main(_folder):
    compare(STRUCTURAL + DENSE, LASER_CASES)
    compare(VARIANTS, LASER_CASES[:1])
    compare(STRUCTURAL, CROSSING_CASES)
