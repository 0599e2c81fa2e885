"""Runs the libFuzzer targets."""

import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from seeds import SEEDS


@dataclass
class Run:
    inputs: int
    edges: int
    seconds: float
    finding: str


def run(build, name, corpus, *flags):
    """A finding's input is left in the build's folder. `seconds` is processor time."""
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[name]):
        (corpus / f"seed-{number}").write_bytes(seed)

    limits = ["-max_len=8192", "-timeout=120", "-malloc_limit_mb=512", "-rss_limit_mb=4096", "-print_final_stats=1"]
    command = [
        build / "tests" / "fuzz" / f"fuzz-{name}",
        corpus,
        f"-artifact_prefix={build}/{name}-",
        *limits,
        *flags,
    ]
    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as scratch:
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        process = subprocess.Popen(
            command, cwd=scratch, env=environment, stderr=subprocess.PIPE, text=True, errors="replace"
        )
        output = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    inputs, edges = (
        int([0, *re.findall(pattern, output)][-1]) for pattern in (r"executed_units: (\d+)", r"cov: (\d+)")
    )
    return Run(inputs, edges, usage.ru_utime + usage.ru_stime, output[-6000:] if status else "")
