"""The contract that scripts rely on."""

import os
import pty
import struct
import subprocess
import sys

import numpy as np
import pytest
from programs import ROOT, WAYMARK, free_endpoint, json_lines, waymark
from recordings import Recording, read


def test_json_has_a_line_for_each_query_and_the_exit_status_sums_them_up(served, town, error_of):
    queries = [town / "camera-1.pcd", town / "camera-elsewhere.pcd"]
    done = served.run("locate", "street", *queries, "--modality", "vision", "--json")
    found, missed = json_lines(done)
    assert done.returncode == 1
    assert (found["query"], found["status"], found["scale"], found["frame"]) == (str(queries[0]), "found", 1, "survey")
    assert error_of("camera-1", found["T_map_query"]) < 0.3
    assert np.shape(found["covariance"]) == (6, 6)
    assert (missed["status"], missed["T_map_query"]) == ("not_found", None)
    assert "overlap" in missed["reason"]


def test_one_unreadable_query_does_not_stop_the_others(served, town):
    done = served.run("locate", "street", town / "missing.pcd", town / "laser-1.pcd")
    assert done.returncode == 2
    assert "missing.pcd: no such file" in done.stderr
    assert "found in frame survey" in done.stdout


def test_a_prior_elsewhere_rules_the_pose_out(served, town):
    assert served.run("locate", "street", town / "laser-1.pcd", "--near", "110,5,20").returncode == 0
    assert served.run("locate", "street", town / "laser-1.pcd", "--near=20,0,20").returncode == 1


def test_align_reads_a_folder_of_scans_and_draws_with_no_daemon(town, tmp_path, error_of):
    street = read(town / "street.pcd")
    for number, pose in enumerate(street.path[:40]):
        Recording(street.points[street.times == pose[0]] - pose[1:4]).write(tmp_path / "scans" / f"{number}.pcd")
    np.savetxt(tmp_path / "poses.tum", street.path[:40])
    [answer] = json_lines(waymark("align", tmp_path, town / "laser-1.pcd", "--json", "--picture", tmp_path / "out.png"))
    assert error_of("laser-1", answer["T_map_query"]) < 0.1
    assert struct.unpack(">4x4s8xII", (tmp_path / "out.png").read_bytes()[:24]) == (b"\r\n\x1a\n", 1000, 1000)

    (tmp_path / "scans" / "7.pcd").unlink()
    assert "has 39 scans" in waymark("inspect", tmp_path).stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["locat"], 'no command "locat"'),
        (["locate", "street"], "takes MAP QUERY..."),
        (["map", "list", "--no-gravity"], "does not take --no-gravity"),
        (["locate", "street", "x", "--modality", "sonar"], "laser, vision or objects"),
        (["locate", "street", "x", "--near", "1,2"], "X,Y,RADIUS"),
        (["map", "add", "new", ".", "--method", "magic"], 'no method "magic"'),
        (["map", "info", "nowhere"], 'no map "nowhere"'),
        (["map", "remove", "nowhere"], 'no map "nowhere"'),
    ],
)
def test_a_mistake_exits_2_and_names_the_cause(served, words, cause):
    done = served.run(*words)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_status_fails_when_no_daemon_is_there():
    done = waymark("--server", free_endpoint(), "status", "--timeout", 0.2)
    assert done.returncode == 2
    assert "Is waymarkd running" in done.stderr


def test_help_lists_a_commands_own_options():
    assert "map add MAP PATH" in waymark("--help").stdout
    assert "--unknown-scale" in waymark("locate", "--help").stdout
    assert "--unknown-scale" not in waymark("map", "add", "--help").stdout


def test_progress_shows_only_on_a_terminal(town):
    ours, theirs = pty.openpty()
    subprocess.run([WAYMARK, "inspect", town / "laser-1.pcd"], stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    assert b"Reading [" in os.read(ours, 1000)
    assert waymark("inspect", town / "laser-1.pcd").stderr == ""


@pytest.mark.optimised
def test_the_demo_gets_every_answer_right():
    done = subprocess.run([sys.executable, ROOT / "tests" / "demo" / "demo.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
