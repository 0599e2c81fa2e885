"""Runs the built programs: a daemon on a loopback port of its own, and the command line against it."""

import contextlib
import http.client
import json
import os
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("WAYMARK_BUILD", ROOT / "build")).resolve()
WAYMARK = BUILD / "clients" / "waymark"
WAYMARKD = BUILD / "daemon" / "waymarkd"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def free_endpoint() -> str:
    return f"tcp://127.0.0.1:{free_port()}"


def wait_for(condition: Callable[[], object], what: str, patience_s: float = 120) -> None:
    expires = time.monotonic() + patience_s
    while not condition():
        if time.monotonic() > expires:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)


def fetch(address: str, path: str, body: bytes | None = None, **headers: str) -> tuple[int, bytes]:
    """The status and body of an HTTP request; the status is 0 when nothing answers."""
    with contextlib.closing(http.client.HTTPConnection(address, timeout=120)) as connection:
        try:
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
        except ConnectionError:
            return 0, b""
        return response.status, response.read()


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

    def __init__(self, data: Path, *flags: object, client: Sequence[object] = ()) -> None:
        self.data = data
        self.endpoint = free_endpoint()
        self.http = f"127.0.0.1:{free_port()}"
        self.flags = flags
        self.client = client
        self.log = data.with_suffix(".log")
        self.start()

    def launch(self, *more: object) -> None:
        command = [WAYMARKD, "--data", self.data, "--listen", self.endpoint, "--http", self.http, *self.flags, *more]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(list(map(str, command)), stderr=log)

    def is_ready(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"waymarkd exited {self.process.returncode}: {self.log.read_text()}")
        return fetch(self.http, "/readyz")[0] == 200

    def start(self, *more: object) -> None:
        self.launch(*more)
        wait_for(self.is_ready, "the daemon to be ready", 1800)

    def await_log(self, text: str, times: int = 1) -> None:
        wait_for(lambda: self.log.read_text().count(text) >= times, f"the log to say {text}")

    def stop(self) -> None:
        self.process.terminate()
        if self.process.wait(timeout=120) != 0:
            raise RuntimeError(f"waymarkd exited {self.process.returncode}: {self.log.read_text()}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def run(self, *words: object) -> subprocess.CompletedProcess[str]:
        return waymark("--server", self.endpoint, *self.client, *words)

    def json(self, *words: object) -> list[dict[str, Any]]:
        return json_lines(self.run(*words, "--json"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
