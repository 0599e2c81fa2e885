"""The settings file, flags over it, and reloading."""

import re
import signal
import subprocess

import pytest
from programs import ROOT, WAYMARKD, Daemon
from wire import Peer, cloud_of, pb

EXAMPLE = ROOT / "systemd" / "waymarkd.ini"
KEY = "way#mark=key:for[tests]only{0123456789}!"


def check(*flags):
    return subprocess.run([WAYMARKD, "--check-config", *flags], capture_output=True, text=True)


def test_the_example_file_is_sound_and_names_every_setting():
    assert check("--config", EXAMPLE).returncode == 0
    in_help = re.findall(r"^  --([a-z-]+)", check("--help").stdout.partition("[server]")[2], re.M)
    assert sorted(re.findall(r"^#?([a-z-]+) = ", EXAMPLE.read_text(), re.M)) == sorted(in_help)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[server]\n\nwokers = 2", 'line 3: there is no setting "wokers". Did you mean "workers"?'),
        ("[limits]\nMap_Memory_MB = 2", 'Did you mean "map-memory-mb"?'),
        ("[limit]\nqueue = 2", "Did you mean [limits]?"),
        ("[server]\nqueue = 2", '"queue" belongs under [limits]'),
        ("workers = 2", '"workers" belongs under [server]'),
        ("[server]\nworkers = 2\n  workers = 3", 'line 3: "workers" is set twice'),
        ("[server]\nworkers = two", "whole number from 1 to 1024"),
        ("[server]\nworkers", "line 2: this is neither"),
        ("[server]\nlog = loud", "requests|changes|problems"),
        ("[server]\nhttp = here", "an address and a port"),
        ("[server]\ndata = " + "x" * 300, "line 2: it is longer than"),
        ("[server]\nlisten = tcp://*:7461", "add --insecure"),
        ("[server]\nevents = tcp://0.0.0.0:7463", "add --insecure"),
        ("[access]\nkey = missing.key_secret", "missing.key_secret: No such file"),
        ("[access]\nhttp-token = short", "at least 16"),
        (f"[clients]\nrover = root {KEY}", "locate, contribute or admin"),
        (f"[clients]\nrover = admin {KEY[1:]}", "40 characters"),
        (f"[clients]\nrover = admin {KEY}\ndrone = locate {KEY}", 'the same key as "rover"'),
        (f"[clients]\nrover = admin {KEY}", "no key of its own"),
    ],
)
def test_a_fault_in_the_file_is_named(tmp_path, text, cause):
    (tmp_path / "site.ini").write_text(text)
    done = check("--config", tmp_path / "site.ini", "--data", tmp_path / "store")
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_misspelt_flag_gets_the_right_one():
    assert "Did you mean --listen?" in check("--lisen=tcp://127.0.0.1:1").stderr


@pytest.mark.threaded
def test_flags_override_the_file_and_a_reload_takes_only_a_sound_one(tmp_path):
    file = tmp_path / "site.ini"
    request = pb.Request(locate=pb.Locate(map="site", cloud=cloud_of([0] * 30)))
    file.write_bytes(b"\xef\xbb\xbf[server]\r\nworkers = 3 ; three\r\n[limits]\r\n  query-points = 5\r\n")
    with Daemon(tmp_path / "store", "--config", file, "--workers", 1) as daemon, Peer(daemon.endpoint) as peer:
        assert daemon.json("status")[0]["workers"] == 1
        for text, logged, limit in [
            ("[limits]\nquery-points = 7\nqeue = 1", "kept the old settings", 5),
            ("[limits]\nquery-points = 7\n[cluster]\ncopies = 1", "setting=copies", 7),
        ]:
            file.write_text(text)
            daemon.process.send_signal(signal.SIGHUP)
            daemon.await_log(logged)
            assert f"the limit is {limit}." in peer.ask(request).error.message
