"""False answers on real negatives, and whether confidence and covariance mean what they say."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from measure import heading, row, run_inside
from programs import BUILD
from recordings import read_case
from suites import NEGATIVES, POSITIVES, cut_all

CASES = [
    "vision-in-laser",
    "mono-in-laser",
    "laser-in-vision",
    "laser-cross-session",
    "laser-sparse",
    "laser-tumbled",
    "indoor-narrow",
]
# The decision is set on the first seed's negatives. If the second's ever guide a change, take a new second seed.
TUNING_SEED, HELD_OUT_SEED = 0, 700
CHI_SQUARED_99 = 16.81  # for six degrees of freedom


@dataclass
class Result:
    """A query's best hypothesis, believed or not."""

    present: bool

    found: bool
    margin: float
    confidence: float
    right: bool = False
    error_m: float = np.nan
    nees: float = np.nan


def results_of(suite):
    for question, line in zip(suite.questions, run_inside("wm-evidence", suite).splitlines(), strict=True):
        best = json.loads(line)
        result = Result(question.truth is not None, best["found"], best["margin"], best["confidence"])
        if result.present and "scale" in best:
            estimate = np.c_[best["scale"] * np.reshape(best["rotation"], (3, 3)), best["translation"]]
            error = question.error(estimate)
            result.right = question.accepts(estimate)
            result.error_m = np.linalg.norm(error[:3])
            result.nees = error @ np.linalg.solve(np.reshape(best["covariance"], (6, 6)), error)
        yield result


def run_groups(groups):
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda suites: [result for suite in suites for result in results_of(suite)], groups.values())
        return dict(zip((name.replace("_", " ") for name in groups), results, strict=True))


def report_negatives(tuning, held_out):
    heading("Negatives", "Tuning half", "Highest margin", "False", "Held-out half", "Highest margin", "False")
    rows = {name: (tuning[name], held_out[name]) for name in tuning}
    rows["all"] = sum(tuning.values(), []), sum(held_out.values(), [])
    for name, halves in rows.items():
        row(
            name,
            *(cell for h in halves for cell in (len(h), f"{max(r.margin for r in h):.2f}", sum(r.found for r in h))),
        )


def report_positives(positives):
    heading("Queries", "Found", "False", "Median error m", "Mean NEES", "Inside the 99% ellipsoid")
    for name, results in positives.items():
        found = [r for r in results if r.found and r.right]
        nees = np.array([r.nees for r in found])
        if not found:
            row(name, f"0/{len(results)}", sum(r.found for r in results), "", "", "")
            continue
        counts = f"{len(found)}/{sum(r.present for r in results)}", sum(r.found and not r.right for r in results)
        row(
            name,
            *counts,
            f"{np.median([r.error_m for r in found]):.2f}",
            f"{nees.mean():.1f}",
            f"{np.mean(nees < CHI_SQUARED_99):.0%}",
        )


def report_calibration(results):
    heading("Confidence", "Best hypotheses", "Mean confidence", "Share right")
    for low, high in itertools.pairwise([0, 0.01, 0.1, 0.5, 0.9, 0.99, 1]):
        inside = [r for r in results if low < r.confidence <= high]
        row(
            f"{low} to {high}",
            len(inside),
            f"{np.mean([r.confidence for r in inside]):.3f}",
            f"{np.mean([r.right for r in inside]):.3f}",
        )


def plot_precision_recall(positives, negatives):
    _, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for name in CASES[:4]:
        results = positives[name] + negatives.get(name.replace("-", " "), negatives["laser in laser"])
        ranked = sorted(results, key=lambda r: -r.margin)
        right = np.cumsum([r.right for r in ranked])
        recall, precision = right / sum(r.present for r in results), right / np.arange(1, len(ranked) + 1)
        [line] = axes.plot(recall, precision, label=f"{name}, with {sum(not r.present for r in results)} absent")
        believed = sum(r.margin >= 1 for r in ranked) - 1
        axes.plot(recall[believed], precision[believed], "o", color=line.get_color())
    axes.set(
        xlabel="Recall", ylabel="Precision", xlim=(0.6, 1.01), ylim=(0.6, 1.02), title="Dots mark the default decision"
    )
    axes.legend(loc="lower left")
    axes.grid(alpha=0.3)
    plt.savefig(BUILD / "precision-recall.png", dpi=110)
    print(f"\nThe plot is {BUILD / 'precision-recall.png'}")


def main(folder):
    tuning, negatives = (run_groups(cut_all(NEGATIVES, folder, seed)) for seed in (TUNING_SEED, HELD_OUT_SEED))
    report_negatives(tuning, negatives)
    positives = run_groups({**{name: [read_case(name)] for name in CASES}, **cut_all(POSITIVES, folder, TUNING_SEED)})
    report_positives(positives)
    report_calibration(sum([*positives.values(), *negatives.values()], []))
    plot_precision_recall(positives, negatives)
