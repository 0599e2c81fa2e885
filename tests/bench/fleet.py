"""The optimiser beside GTSAM, the bytes that streams take, and a daemon under twenty robots."""

import itertools
import subprocess
import time

import gtsam
import numpy as np
from measure import heading, resident_mb, row
from programs import BUILD, Daemon, simulate
from recordings import DATA, read
from wire import Peer, locate_request

ROUNDS = 3


def optimise_with_gtsam(file):
    graph, initial = gtsam.readG2o(str(file), True)
    held = gtsam.NonlinearFactorGraph(graph)
    held.add(gtsam.PriorFactorPose3(0, initial.atPose3(0), gtsam.noiseModel.Isotropic.Sigma(6, 1e-4)))
    started = time.perf_counter()
    result = gtsam.LevenbergMarquardtOptimizer(held, initial).optimize()
    return graph.error(result), 1000 * (time.perf_counter() - started)


def optimise_with_waymark(file):
    """The cost is GTSAM's own, at Waymark's poses."""
    done = subprocess.run(
        [BUILD / "tests" / "wm-optimiser"], input=file.read_text(), capture_output=True, text=True, check=True
    )
    elapsed_ms, *lines = done.stdout.splitlines()
    result = gtsam.Values()
    for key, numbers in enumerate(np.loadtxt(lines)):
        result.insert(key, gtsam.Pose3(gtsam.Rot3.Quaternion(*numbers[:4]), numbers[4:]))
    return gtsam.readG2o(str(file), True)[0].error(result), float(elapsed_ms)


def compare_optimisers():
    heading("Graph", "Waymark's cost", "GTSAM's cost", "Waymark ms", "GTSAM ms")
    for name in ("sphere2500", "parking-garage"):
        file = DATA / "formats" / "graphs" / f"{name}.g2o"
        ours, theirs = np.median(
            [(optimise_with_waymark(file), optimise_with_gtsam(file)) for _ in range(ROUNDS)], axis=0
        )
        row(name, f"{ours[0]:.5g}", f"{theirs[0]:.5g}", f"{ours[1]:.0f}", f"{theirs[1]:.0f}")


def count_bytes(daemon):
    heading("Recording", "Points", "Bytes a point", "Bytes a metre", "Daemon's index MB per km")
    for name, modality in (("fleet/campus-b", "laser"), ("maps/street", "laser"), ("maps/street-vision", "vision")):
        recording = read(DATA / name)
        [session] = daemon.json("stream", name, DATA / name, "--session", "robot", "--modality", modality)
        [info] = daemon.json("map", "info", name)
        daemon.json("map", "remove", name)
        sent, metres = session["bytes_sent"], recording.along[-1]
        row(
            name,
            len(recording.points),
            f"{sent / len(recording.points):.1f}",
            f"{sent / metres:.0f}",
            f"{info['memory_bytes'] / metres / 1000:.0f}",
        )


def locate_while(daemon, requests, going):
    """Asks ten times a second, and returns the times taken in the daemon."""
    times_ms = []
    with Peer(daemon.endpoint) as peer:
        for request in itertools.cycle(requests):
            if not going(len(times_ms)):
                return times_ms
            times_ms.append(peer.ask(request).elapsed_ms)
            time.sleep(0.1)


def load_with_robots(daemon, town):
    daemon.json("map", "add", "town", town / "survey.pcd")
    requests = [
        locate_request("town", read(file), "laser" if "laser" in file.name else "vision").SerializeToString()
        for file in sorted([*town.glob("laser-*.pcd"), *town.glob("camera-*.pcd")])
    ]
    idle_before = locate_while(daemon, requests, lambda count: count < 300)
    with subprocess.Popen(
        [BUILD / "tests" / "wm-robots", daemon.endpoint], stdout=subprocess.PIPE, text=True
    ) as robots:
        robots.stdout.readline()
        loaded = locate_while(daemon, requests, lambda _: robots.poll() is None)
        seconds = np.loadtxt(robots.stdout)
    time.sleep(5)
    idle_after = locate_while(daemon, requests, lambda count: count < 300)

    heading("Seconds", "Submaps sent", "Most not yet taken in")
    for part in np.array_split(seconds, 4):
        row(f"{part[0, 0]:.0f} to {part[-1, 0]:.0f}", f"{part[-1, 1]:.0f}", f"{part[:, 2].max():.0f}")
    heading("`locate`", "Queries", "Median ms", "99th percentile ms")
    for name, times_ms in (("idle, before", idle_before), ("while they stream", loaded), ("idle, after", idle_after)):
        row(name, len(times_ms), f"{np.median(times_ms):.1f}", f"{np.percentile(times_ms, 99):.1f}")
    linked = sum(session["frame"] == "survey" for session in daemon.json("session", "list", "town"))
    print(f"\n{linked} of 20 robots were linked to the survey, and the daemon held {resident_mb(daemon):.0f} MB.")


def main(folder):
    compare_optimisers()
    with Daemon(folder / "store", "--workers", 2) as daemon:
        count_bytes(daemon)
        load_with_robots(daemon, simulate(folder / "town"))
