"""The objects method: the tail of its wrong poses, and its recall on harder queries and in larger maps."""

from dataclasses import replace

import numpy as np
from evaluation import evaluate, found, highest_margin
from measure import heading, row
from recordings import DATA, Recording, Suite, read, read_case
from scale import distortion
from scipy.spatial import cKDTree
from suites import Cutter, case_queries, mirrored

STREET = DATA / "maps" / "street-objects"
CAR = 10
# The bar is set on the first seed's negatives. If the second's ever guide a change, take a new second seed.
TUNING_SEED, HELD_OUT_SEED = 0, 1


def stretches(cut, count):
    """From one frame to 80 m, of the map's own pass."""
    street, cuts = read(STREET), []
    while len(cuts) < count:
        cuts.append(street.stretch(cut.random.uniform(0, street.along[-1]), 80 * cut.random.random() ** 2))
        cuts = [c for c in cuts if len(c.points) > 0]
    return cuts


def thinned(cut, recordings, copies):
    """Each with only some of its frames, or of its classes."""
    for recording in recordings * copies:
        frames = np.unique(recording.times)
        kept = np.isin(recording.times, cut.random.choice(frames, cut.random.integers(1, len(frames) + 1), False))
        kept &= recording.labels != cut.random.choice([*np.unique(recording.labels), 0, 0, 0])
        if kept.any():
            yield recording.select(kept)


def other_streets():
    return [read(q.file) for q in read_case("objects").questions if q.truth is None]


def relabelled(cut, recording):
    classes = np.unique(read(STREET).labels)
    return replace(
        recording, labels=np.roll(classes, cut.random.integers(1, 3))[np.searchsorted(classes, recording.labels)]
    )


def cut_out(cut):
    """Stretches, each asked of the map without anything that was seen on its part of the path."""
    street, asked = read(STREET), stretches(cut, 1500)
    edges = np.linspace(street.times.min(), street.times.max() + 1, 9)
    for start, end in zip(edges, edges[1:], strict=False):
        part = [s for s in asked if start <= s.times.min() < end]
        gaps = cKDTree(np.vstack([s.points for s in part])[:, :2]).query(street.points[:, :2])[0]
        yield cut.negatives(cut.map(f"objects-{start:.0f}", street.select(gaps > 4)), part, "objects")


def grown(cut, copies):
    """The street among mirrored and stretched copies of itself."""
    street = read(STREET)
    parts = [street, *(street.moved(distortion(cut.random, number)) for number in range(copies))]
    later = [number * (street.path[-1, 0] + 1) for number in range(len(parts))]
    whole = Recording(
        np.vstack([p.points for p in parts]),
        np.concatenate([p.times + t for p, t in zip(parts, later, strict=True)]),
        np.vstack([p.path + np.r_[t, [0] * 7] for p, t in zip(parts, later, strict=True)]),
        labels=np.concatenate([p.labels for p in parts]),
    )
    return cut.map(f"objects-by-{copies}", whole)


def negatives(cut):
    elsewhere, present = other_streets(), case_queries("objects")
    return {
        "Other streets": [cut.negatives(STREET, thinned(cut, elsewhere + mirrored(elsewhere), 8), "objects")],
        "Mirrored": [cut.negatives(STREET, mirrored([*stretches(cut, 1000), *thinned(cut, present, 10)]), "objects")],
        "Relabelled": [cut.negatives(STREET, [relabelled(cut, s) for s in stretches(cut, 500)], "objects")],
        "Place cut out": list(cut_out(cut)),
        "Other streets, no gravity": [cut.negatives(STREET, thinned(cut, elsewhere, 4), "objects", no_gravity=True)],
        "Other streets, in 100 km": [cut.negatives(grown(cut, 107), thinned(cut, elsewhere, 6), "objects")],
    }


def report_negatives(folder):
    halves = [negatives(Cutter(folder / str(seed), seed)) for seed in (TUNING_SEED, HELD_OUT_SEED)]
    heading("Negatives", "Tuning half", "Highest margin", "False", "Held-out half", "Highest margin", "False")
    for name in halves[0]:
        cells = []
        for half in halves:
            results = [r for suite in half[name] for r in evaluate(suite, ["objects"])[0]["results"]]
            cells += [len(results), f"{highest_margin(results):.2f}", sum(r["result"] == "false" for r in results)]
        row(name, *cells)


def report_positives(cut):
    case, present = read_case("objects"), case_queries("objects")

    def asking(recordings, **known):
        return Suite(STREET, [cut.question(r, "objects", True, **known) for r in recordings])

    suites = {
        "The case": case,
        "The case, in 10 km": Suite(grown(cut, 10), case.questions),
        "The case, in 100 km": Suite(grown(cut, 107), case.questions),
        "One frame": asking(r.select(r.times == r.times.max()) for r in present),
        "Cars only": asking(r.select(r.labels == CAR) for r in present),
        "No gravity": asking(present, no_gravity=True),
        "Random frames and classes": asking(thinned(cut, present, 10)),
    }
    heading("Queries", "Found", "Median error m", "Median ms", "Map kB")
    for name, suite in suites.items():
        [t] = evaluate(suite, ["objects"])
        row(name, found(t), f"{t['median_error_m']:.2f}", f"{t['median_ms']:.1f}", f"{t['memory_bytes'] / 1e3:.0f}")


def main(folder):
    report_negatives(folder)
    report_positives(Cutter(folder / "present", TUNING_SEED))
