"""The papers' own experiments: vision-laser matching, same-day revisits, and aerial maps against ground lasers."""

import subprocess

import numpy as np
from evaluation import evaluate, found, trials
from measure import heading, row
from programs import BUILD
from recordings import DATA, Suite, read
from scipy.spatial.distance import cdist
from suites import Cutter

MAPS = DATA / "maps"
DESCRIPTORS = ["nbld", "gestalt", "boxli"]
SETTINGS = [":kitti:lrt-vision:density:normal", ":kitti", ""]
ONE_AT_A_TIME = ["lrt-laser", "lrt-vision", "lrt-both", "density", "normal", "frames"]
REVISIT_M, LEAST_DETOUR_M, CLEARANCE_M = 3, 50, 20


def vision_laser_matching():
    methods = [descriptor + settings for settings in SETTINGS for descriptor in DESCRIPTORS]
    methods += ["root-density", *(f"nbld:kitti:{variant}" for variant in ONE_AT_A_TIME)]
    heading("Method", "Best MCC", "Its precision", "Its recall", "Share of matches right")
    for t in trials(MAPS / "street", MAPS / "street-vision", "--modality=vision", "--method", ",".join(methods)):
        matches = t["matches"]
        best = (f"{matches['best'][figure]:.2f}" for figure in ("mcc", "precision", "recall"))
        row(f"`{t['method']}`", *best, f"{matches['present'] / matches['count']:.1%}")


def revisits(cut):
    """Each scan that comes back to an earlier one, in a map without the pass that it is from."""
    campus = read(MAPS / "campus")
    travelled = campus.along[:, None] - campus.along
    returns = ((cdist(campus.path[:, 1:4], campus.path[:, 1:4]) < REVISIT_M) & (travelled > LEAST_DETOUR_M)).any(axis=1)
    mapped = campus.path[np.abs(travelled[returns]).min(axis=0) > CLEARANCE_M, 0]
    rest = cut.map("campus-once", campus.select(np.isin(campus.times, mapped)))
    np.savetxt(rest.with_suffix(".tum"), campus.path[np.isin(campus.path[:, 0], mapped)], fmt="%.6f")
    questions = [cut.question(campus.stretch(start, 0), "laser", True) for start in campus.along[returns]]

    heading("Revisits within 3 m", "Found", "Median ms")
    for t in evaluate(Suite(rest, questions), ["narf", "root-density"]):
        row(f"`{t['method']}`", found(t), f"{t['median_ms']:.0f}")


def aerial(folder):
    methods, columns = ["root-density", "planes", "fpfh", "shot", "shot:fgr", "shot:no-ground"], []
    for metres in (0, 30):
        town = folder / f"town-{metres}"
        town.mkdir()
        with (town / "truth.tsv").open("w") as truth:
            subprocess.run([BUILD / "tests" / "wm-aerial", town, str(metres)], stdout=truth, check=True)
        columns.append(trials(town / "merged.pcd", town, "--method", ",".join(methods)))
    heading("Simulated aerial map", "One scan", "30 m of scans")
    for method, *results in zip(methods, *columns, strict=True):
        row(f"`{method}`", *map(found, results))


def main(folder):
    vision_laser_matching()
    revisits(Cutter(folder, 0))
    aerial(folder)
