"""The live node, between a real ROS 1 master and a real daemon, all on loopback."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from programs import ROOT, free_endpoint
from rover import T_BODY_LASER, matrix, scans_of, true_pose
from waymark.poses import separation

pytestmark = [pytest.mark.optimised, pytest.mark.skipif(not shutil.which("rosmaster"), reason="ROS 1 is absent")]

DEBIAN_MODULES = "/usr/lib/python3/dist-packages"
SCANS = 12


@contextlib.contextmanager
def running(command, environment):
    process = subprocess.Popen(command, env=environment)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(timeout=30)
        finally:
            process.kill()


@pytest.fixture
def ros(tmp_path):
    """The environment of a node, with its master running. ROS_IP makes every node listen on loopback alone."""
    port = int(free_endpoint().rpartition(":")[2])
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ROS_")}
    environment |= {"ROS_MASTER_URI": f"http://127.0.0.1:{port}", "ROS_IP": "127.0.0.1", "ROS_HOME": str(tmp_path)}
    with running(["rosmaster", "--core", "-p", str(port)], environment) as master:
        while master.poll() is None:
            with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        assert master.poll() is None
        yield environment | {"PYTHONPATH": os.pathsep.join([*sys.path, DEBIAN_MODULES])}


def test_the_node_publishes_where_the_robot_is_in_the_map(ros, served, town):
    settings = ["_map:=street", f"_server:={served.endpoint}", "_period:=0.3", "points:=/laser/points"]
    with running([sys.executable, ROOT / "clients" / "ros" / "waymark_node.py", *settings], ros) as node:
        robot = [sys.executable, Path(__file__).with_name("ros_robot.py"), town, str(SCANS)]
        heard = json.loads(subprocess.run(robot, env=ros, stdout=subprocess.PIPE, check=True, timeout=180).stdout)
    assert node.returncode == 0
    assert heard["frames"] == ["map", "map", "odom"]

    truth = true_pose(town, SCANS - 1)
    for T_map_laser in (
        matrix(heard["pose"]) @ T_BODY_LASER,
        matrix(heard["map_odom"]) @ scans_of(town, SCANS)[-1].pose,
    ):
        metres, radians = separation(T_map_laser, truth)
        assert metres < 0.2
        assert np.degrees(radians) < 1
    variances = np.linalg.eigvalsh(np.reshape(heard["covariance"], (6, 6)))
    assert 0 < variances.min() < variances.max() < 0.1
