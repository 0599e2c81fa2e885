"""The service manager's protocols, spoken for real, and the unit files."""

import contextlib
import ctypes
import json
import os
import re
import socket
import subprocess
from pathlib import Path

import pytest
from programs import BUILD, ROOT, WAYMARKD, Daemon, fetch, free_port, wait_for, waymark

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
ALL_CHILDREN = 0x40000000


@pytest.fixture
def manager(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(tmp_path / "notify"))
        listener.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
        monkeypatch.setenv("WATCHDOG_USEC", "600000")
        yield listener


def hear(manager, word):
    while word not in manager.recv(4096).decode().split("\n"):
        pass


def drain(manager):
    manager.settimeout(0)
    with contextlib.suppress(BlockingIOError):
        while manager.recv(4096):
            pass


@contextlib.contextmanager
def frozen_worker(daemon):
    """Stops one of the daemon's threads, as a debugger would, and leaves the others running."""
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    thread = next(int(task.name) for task in tasks if (task / "comm").read_text() == "worker\n")
    ptrace = ctypes.CDLL(None).ptrace
    if ptrace(PTRACE_SEIZE, thread, None, None) != 0:
        pytest.skip("this system does not let a process trace its child")
    ptrace(PTRACE_INTERRUPT, thread, None, None)
    os.waitpid(thread, ALL_CHILDREN)
    try:
        yield
    finally:
        ptrace(PTRACE_DETACH, thread, None, None)


def test_the_manager_hears_of_the_start_and_stop_and_not_of_a_daemon_with_a_stuck_worker(manager, tmp_path):
    with Daemon(tmp_path / "store", "--workers", 2, "--stuck-after", 2) as daemon:
        hear(manager, "READY=1")
        hear(manager, "WATCHDOG=1")
        with frozen_worker(daemon):
            wait_for(lambda: drain(manager) or "thread=worker" in daemon.log.read_text(), "the watchdog to notice")
            drain(manager)
            manager.settimeout(1)
            with pytest.raises(TimeoutError):
                manager.recv(4096)
            assert fetch(daemon.http, "/healthz") == (503, b"a thread is stuck\n")
        manager.settimeout(60)
        hear(manager, "WATCHDOG=1")
        daemon.process.terminate()
        hear(manager, "STOPPING=1")


@contextlib.contextmanager
def traced_daemon(folder, *options):
    """Yields its endpoint, and the file that holds the whole trace once it has stopped cleanly."""
    endpoint, http, trace = f"tcp://127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}", folder / "calls"
    command = [WAYMARKD, "--data", folder / "store", "--listen", endpoint, "--http", http]
    with subprocess.Popen(["strace", "-fqqo", trace, *options, *command], stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: fetch(http, "/readyz")[0] == 200, "the daemon")
            yield endpoint, trace
        finally:
            os.kill(int(trace.read_text().split()[0]), 15)
    assert process.returncode == 0


@pytest.mark.optimised
def test_there_is_no_moment_of_a_stop_at_which_another_signal_would_kill(tmp_path):
    with traced_daemon(tmp_path, "-ert_sigaction") as (_, trace):
        pass
    handlers = re.findall(r"rt_sigaction\(SIGTERM, \{sa_handler=(\w+)", trace.read_text())
    assert handlers
    assert "SIG_DFL" not in handlers


def test_the_first_client_starts_the_daemon_on_the_managers_sockets(tmp_path):
    requests, http = (f"127.0.0.1:{free_port()}" for _ in range(2))
    command = [
        "systemd-socket-activate",
        "-l",
        requests,
        "-l",
        http,
        "--fdname=requests:http",
        WAYMARKD,
        "--data",
        tmp_path,
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            assert not (tmp_path / "waymark.sqlite").exists()
            wait_for(lambda: waymark("--server", f"tcp://{requests}", "status").returncode == 0, "the daemon")
            assert fetch(http, "/readyz")[0] == 200
        finally:
            process.terminate()
    assert process.returncode == 0


@pytest.fixture
def units(tmp_path):
    service = (BUILD / "systemd" / "waymarkd.service").read_text()
    (tmp_path / "waymarkd.service").write_text(re.sub(r"=\S+/waymarkd ", f"={WAYMARKD} ", service))
    (tmp_path / "waymarkd.socket").write_text((ROOT / "systemd" / "waymarkd.socket").read_text())
    return [tmp_path / "waymarkd.service", tmp_path / "waymarkd.socket"]


def analyze(*words):
    return subprocess.run(["systemd-analyze", *words], capture_output=True, text=True)


@pytest.mark.optimised
def test_the_units_are_sound_and_the_sandbox_rates_2_or_better(units):
    verified = analyze("verify", "--recursive-errors=no", "--man=no", *units)
    assert (verified.returncode, verified.stderr) == (0, "")
    rated = analyze("security", "--offline=true", "--threshold=20", units[0])
    assert rated.returncode == 0, rated.stdout


def system_calls(group):
    words = [line.strip() for line in analyze("syscall-filter", group).stdout.splitlines()[1:] if "#" not in line]
    return set().union(*(system_calls(word) if word.startswith("@") else {word} for word in words))


@pytest.mark.optimised
def test_the_sandbox_allows_the_system_calls_of_a_days_work(units, tmp_path, town):
    allowed = set()
    for denies, names in re.findall(r"^SystemCallFilter=(~?)(.+)", units[0].read_text(), re.M):
        calls = set().union(*(system_calls(name) if name.startswith("@") else {name} for name in names.split()))
        allowed = allowed - calls if denies else allowed | calls

    with traced_daemon(tmp_path, "-eraw=all", "-einject=mbind:error=EPERM") as (endpoint, trace):
        scan = town / "laser-1.pcd"
        for words in (
            ["map", "add", "a", scan],
            ["locate", "a", scan],
            ["stream", "a", scan, "--session", "b"],
            ["map", "remove", "a"],
        ):
            assert json.loads(waymark("--server", endpoint, *words, "--json").stdout)

    # SQLite changes a file's owner only as root, and OpenBLAS goes on without binding its memory to a node.
    used = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.M))
    assert "setpriority" in used
    assert used - allowed <= {"fchown", "mbind"}
