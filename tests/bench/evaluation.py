"""Runs `waymark eval` on the benchmarks' suites."""

import tempfile
from pathlib import Path

from programs import json_lines, waymark


def write_truth(file, questions):
    def line(q):
        return f"{q.file}\tabsent" if q.truth is None else "\t".join(map(str, [q.file, "found", *q.truth.ravel()]))

    file.write_text("".join(line(q) + "\n" for q in questions))
    return file


def trials(*words):
    """One result for each method, even for one that refused."""
    done = waymark("eval", *words, "--json")
    if done.stdout:
        done.returncode = 0
    return json_lines(done)


def evaluate(suite, methods):
    first = suite.questions[0]
    with tempfile.TemporaryDirectory() as folder:
        truth = write_truth(Path(folder) / "truth.tsv", suite.questions)
        limits = f"--tolerance={first.max_error_m},{first.max_error_deg}"
        flags = *first.flags, "--map-modality", suite.modality, limits, "--method", ",".join(methods)
        return trials(suite.map, truth, *flags)


def found(trial):
    """As "51/60", with any false answers; or a dash for a refusal."""
    if trial["refusal"]:
        return "-"
    queries = trial["queries"]
    return f"{queries['right']}/{queries['present']}" + (f", {queries['false']} false" if queries["false"] else "")


def highest_margin(results):
    return max(r["margin"] for r in results if r["margin"] is not None)
