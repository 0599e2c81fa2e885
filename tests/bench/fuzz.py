"""Each libFuzzer target, for ten minutes of processor time. What they learn is kept in build/fuzz/corpus."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import fuzzing
from builds import configure
from measure import heading, row
from programs import ROOT
from seeds import SEEDS

SECONDS = 600
FOLDER = ROOT / "build" / "fuzz"


def campaign(name):
    total = fuzzing.Run(0, 0, 0, "")
    while total.seconds < SECONDS and not total.finding:
        run = fuzzing.run(
            FOLDER, name, FOLDER / "corpus" / name, f"-max_total_time={SECONDS + 10 - int(total.seconds)}"
        )
        total = fuzzing.Run(total.inputs + run.inputs, run.edges, total.seconds + run.seconds, run.finding)
    return total


def main(_folder):
    subprocess.run(["ninja", "-C", configure("fuzz")], check=True, stdout=subprocess.DEVNULL)
    heading("Target", "Processor seconds", "Inputs", "Edges reached", "Findings")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, run in zip(SEEDS, pool.map(campaign, SEEDS), strict=True):
            row(name, f"{run.seconds:.0f}", run.inputs, run.edges, run.finding or "none")
