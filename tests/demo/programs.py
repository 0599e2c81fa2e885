"""Runs the built programs: a daemon on a loopback port of its own, and the command line against it."""

import json
import os
import socket
import subprocess
import time
from pathlib import Path
from typing import Any, Self

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("WAYMARK_BUILD", ROOT / "build")).resolve()
WAYMARK = BUILD / "clients" / "waymark"
WAYMARKD = BUILD / "daemon" / "waymarkd"


def free_endpoint() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def waymark(*words: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([WAYMARK, *map(str, words)], capture_output=True, text=True, errors="replace", timeout=1800)


def json_lines(done: subprocess.CompletedProcess[str]) -> list[dict[str, Any]]:
    """The results of a command that may have missed, but not failed."""
    if done.returncode not in (0, 1):
        raise RuntimeError(f"waymark exited {done.returncode}: {done.stderr}")
    return [json.loads(line) for line in done.stdout.splitlines()]


def simulate(folder: Path) -> Path:
    """Always by the optimised build, since this only makes data."""
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run([ROOT / "build" / "tests" / "wm-simulate", folder], check=True)
    return folder


class Daemon:
    """A waymarkd that is serving once this is made. As a context manager, it insists on a clean stop."""

    def __init__(self, data: Path, *flags: object) -> None:
        self.data = data
        self.endpoint = free_endpoint()
        self.flags = list(map(str, flags))
        self.log = data.with_suffix(".log")
        self.start()

    def start(self) -> None:
        with self.log.open("a") as log:
            command = [str(WAYMARKD), "--data", str(self.data), "--listen", self.endpoint, *self.flags]
            self.process = subprocess.Popen(command, stderr=log)
        while self.run("status", "--timeout", 5).returncode != 0:
            if self.process.poll() is not None:
                raise RuntimeError(f"waymarkd exited at its start: {self.log.read_text()}")
            time.sleep(0.05)

    def stop(self) -> None:
        self.process.terminate()
        if self.process.wait(timeout=120) != 0:
            raise RuntimeError(f"waymarkd exited {self.process.returncode}: {self.log.read_text()}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def run(self, *words: object) -> subprocess.CompletedProcess[str]:
        return waymark("--server", self.endpoint, *words)

    def json(self, *words: object) -> list[dict[str, Any]]:
        return json_lines(self.run(*words, "--json"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
