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
    results = [evaluate(read_case(case), methods) for case in cases]
    heading("Method", *cases, "Median ms", "Index s", "Map MB")
    for method, *trials in zip(methods, *results, strict=True):
        costs = trials[0]["median_ms"], trials[0]["index_s"], trials[0]["memory_bytes"] / 1e6
        row(f"`{method}`", *map(found, trials), *(f"{cost:.0f}" for cost in costs))
    print(
        "\nMedian ms:",
        {c: {t["method"]: round(t.get("median_ms", 0)) for t in r} for c, r in zip(cases, results, strict=True)},
    )


def main(_folder):
    compare(STRUCTURAL + DENSE + VARIANTS, LASER_CASES)
    compare(STRUCTURAL, CROSSING_CASES)
