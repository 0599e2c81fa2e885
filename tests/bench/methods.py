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
    """Times and sizes are of the first case."""
    results = [evaluate(read_case(case), methods) for case in cases]
    heading("Method", *cases, "Median ms", "Index s", "Map MB")
    for method, *trials in zip(methods, *results, strict=True):
        first = trials[0]
        costs = f"{first['median_ms']:.0f}", f"{first['index_s']:.1f}", f"{first['memory_bytes'] / 1e6:.0f}"
        row(f"`{method}`", *map(found, trials), *costs)


def main(_folder):
    compare(STRUCTURAL + DENSE, LASER_CASES)
    compare(VARIANTS, LASER_CASES[:1])
    compare(STRUCTURAL, CROSSING_CASES)
