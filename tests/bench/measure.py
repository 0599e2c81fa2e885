"""What the benchmarks share."""

import subprocess
from dataclasses import dataclass

import numpy as np
from programs import BUILD
from recordings import estimate_of


def heading(*columns):
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|", flush=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def run_inside(program, suite):
    """The output of a benchmark program that links the library's internals."""
    lines = "".join(f"{q.modality} {q.no_gravity:d} {q.unknown_scale:d} {q.file}\n" for q in suite.questions)
    command = [BUILD / "tests" / program, suite.map, suite.modality]
    return subprocess.run(command, input=lines, stdout=subprocess.PIPE, text=True, check=True).stdout


@dataclass
class Score:
    present: int
    right: int
    false: int
    times_ms: list

    @property
    def median_ms(self):
        return np.median(self.times_ms)


def score(daemon, name, questions):
    answers = daemon.json("locate", name, *(q.file for q in questions), *questions[0].flags)
    found = [q.accepts(estimate_of(a)) for q, a in zip(questions, answers, strict=True) if a["status"] == "found"]
    present = sum(q.truth is not None for q in questions)
    return Score(present, sum(found), len(found) - sum(found), [answer["elapsed_ms"] for answer in answers])


def resident_mb(daemon):
    with open(f"/proc/{daemon.process.pid}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmRSS")) * 1024 / 1e6
