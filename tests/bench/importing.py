"""One very dense file into a daemon: the campus, with each point repeated under simulated noise of 3 cm."""

import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np
from measure import heading, row, score
from programs import WAYMARK, Daemon
from recordings import read, read_case

MILLIONS = (10, 100)
NOISE_M = 0.03
SLICES = 400


def write_survey(file, points, count):
    """In the order of the walk, as a scanner would have written it."""
    random = np.random.default_rng(1)
    with file.open("wb") as out:
        out.write(f"FIELDS x y z intensity\nSIZE 4 4 4 4\nTYPE F F F F\nPOINTS {count}\nDATA binary\n".encode())
        for part in np.array_split(points, SLICES):
            rows = NOISE_M * random.standard_normal((count // SLICES, 4), np.float32)
            rows[:, :3] += np.resize(part, (len(rows), 3))
            out.write(rows.tobytes())


def peak_mb(process):
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0


def processor_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main(folder):
    case = read_case("laser-cross-session")
    points = read(case.map).points
    heading("Million points", "File MB", "Daemon CPU s", "`waymark` peak MB", "`waymarkd` peak MB", "Found", "False")
    for millions in MILLIONS:
        file = folder / "survey.pcd"
        write_survey(file, points, millions * 10**6)
        with Daemon(folder / str(millions), "--workers", 2) as daemon:
            client_mb = 0
            command = [WAYMARK, "--server", daemon.endpoint, "map", "add", "site", file]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as client:
                while client.poll() is None:
                    client_mb = max(client_mb, peak_mb(client))
                    time.sleep(0.05)
            assert client.returncode == 0
            figures = file.stat().st_size / 1e6, processor_s(daemon.process), client_mb, peak_mb(daemon.process)
            s = score(daemon, "site", case.questions)
            row(millions, *(f"{figure:.0f}" for figure in figures), f"{s.right}/{s.present}", s.false)
