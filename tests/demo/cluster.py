"""Three NATS servers, two replicas and HAProxy, on loopback. As a program, it streams a fleet through them."""

import contextlib
import itertools
import json
import math
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

from demo import positions, stream_together
from programs import BUILD, Daemon, fetch, free_port, simulate, wait_for, waymark

HAPROXY = """
defaults
    mode tcp
    timeout connect 2s
    timeout client 2m
    timeout server 2m
    retries 2
    option redispatch

listen waymark
    bind {address}
    balance leastconn
    option httpchk GET /readyz
    default-server check inter 500ms rise 1 fall 2 on-marked-down shutdown-sessions
"""


class Nats:
    """NATS servers with JetStream: one, or a cluster. `settings` are more lines for each one's file."""

    def __init__(self, folder: Path, count: int, settings: str = "") -> None:
        self.folder = folder
        self.names = [f"nats-{number}" for number in range(1, count + 1)]
        self.clients, self.routes, self.monitors = (
            {name: f"127.0.0.1:{free_port()}" for name in self.names} for _ in range(3)
        )
        self.urls = ",".join(f"nats://{address}" for address in self.clients.values())
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        folder.mkdir(parents=True, exist_ok=True)
        routes = [f"nats://{address}" for address in self.routes.values()]
        for name in self.names:
            lines = [f"server_name: {name}", f"listen: {self.clients[name]}", f"http: {self.monitors[name]}", settings]
            lines.append(f"jetstream {{ store_dir: {json.dumps(str(folder / name))} }}")
            if count > 1:
                lines.append(f"cluster {{ name: waymark, listen: {self.routes[name]}, routes: {json.dumps(routes)} }}")
            (folder / f"{name}.conf").write_text("\n".join(lines))
            self.start(name)

    def start(self, name: str) -> None:
        with (self.folder / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(["nats-server", "-c", self.folder / f"{name}.conf"], stderr=log)

    def kill(self, name: str) -> None:
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def report(self, name: str) -> dict[str, object]:
        """What one server knows of the stream "waymark"."""
        accounts = json.loads(fetch(self.monitors[name], "/jsz?streams=true")[1])["account_details"]
        return dict(
            next(each for account in accounts for each in account.get("stream_detail", []) if each["name"] == "waymark")
        )

    def leader(self) -> str:
        cluster = self.report(next(iter(self.processes)))["cluster"]
        assert isinstance(cluster, dict)
        return str(cluster["leader"])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for name in list(self.processes):
            self.kill(name)


@contextlib.contextmanager
def balancer(folder: Path, replicas: Sequence[Daemon]) -> Iterator[str]:
    """HAProxy in front of the replicas. It gives the one endpoint that robots use."""
    address = f"127.0.0.1:{free_port()}"
    servers = (
        f"    server replica-{number} {each.endpoint.removeprefix('tcp://')} port {each.http.rpartition(':')[2]}\n"
        for number, each in enumerate(replicas, 1)
    )
    (folder / "haproxy.cfg").write_text(HAPROXY.format(address=address) + "".join(servers))
    with subprocess.Popen(["haproxy", "-q", "-db", "-f", folder / "haproxy.cfg"]) as process:
        try:
            wait_for(lambda: waymark("--server", f"tcp://{address}", "status").returncode == 0, "HAProxy")
            yield f"tcp://{address}"
        finally:
            process.terminate()


def disagreement_m(folder: Path, replicas: Sequence[Daemon]) -> float:
    files = [folder / f"replica-{number}.tum" for number in range(1, len(replicas) + 1)]
    for replica in replicas:
        replica.json("session", "list", "fleet")
    for replica, file in zip(replicas, files, strict=True):
        replica.run("map", "export", "fleet", "--trajectory", file).check_returncode()
    return max(itertools.starmap(math.dist, zip(*map(positions, files), strict=True)))


def main() -> int:
    folder = BUILD / "cluster"
    shutil.rmtree(folder, ignore_errors=True)
    simulate(folder)
    with contextlib.ExitStack() as stack:
        nats = stack.enter_context(Nats(folder, 3))
        replicas = [
            stack.enter_context(Daemon(folder / f"replica-{n}", "--store", nats.urls, "--workers", 1)) for n in (1, 2)
        ]
        endpoint = stack.enter_context(balancer(folder, replicas))
        print(f"NATS      {nats.urls}, led by {nats.leader()}")
        print("Replicas  " + ", ".join(f"{each.endpoint} (http://{each.http})" for each in replicas))
        print(f"HAProxy   {endpoint}\n\nThree simulated robots stream through HAProxy at once.", flush=True)

        streamed = stream_together(folder, endpoint, "fleet", 10)
        apart_m = disagreement_m(folder, replicas)
        print("\n" + waymark("--server", endpoint, "session", "list", "fleet").stdout)
        print(f"The two replicas' trajectories are at most {1000 * apart_m:.1f} mm apart. The files are in {folder}")
        if sys.stdin.isatty() and sys.stdout.isatty():
            input("The cluster is still up. Press Enter to stop it.")
    return 0 if streamed and apart_m < 0.01 else 1


if __name__ == "__main__":
    sys.exit(main())
