"""Crashes, full disks, damage and backups."""

import resource
import subprocess

import crashes
import pytest
from programs import WAYMARK, Daemon
from wire import Peer, cloud_of, pb, stored_records


def answer(daemon, town):
    return daemon.json("locate", "site", town / "laser-1.pcd")[0]["T_map_query"]


@pytest.mark.optimised
def test_no_acknowledged_write_is_lost_to_a_kill(either_store):
    acknowledged, cut, lost = crashes.crash(either_store, 8)
    assert acknowledged > 8
    assert cut > 0
    assert lost == 0


def test_a_write_that_fails_is_an_error_loses_nothing_and_queries_go_on(daemon, town):
    daemon.json("map", "add", "site", town / "laser-1.pcd")
    before = answer(daemon, town)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (3 << 20, resource.RLIM_INFINITY))
    with Peer(daemon.endpoint) as peer:
        pieces = [
            pb.Request(add_piece=pb.AddPiece(upload="u", number=n, cloud=cloud_of([n] * 90_000))) for n in range(12)
        ]
        replies = [peer.ask(piece) for piece in pieces]
        assert replies[0].HasField("done")
        assert (replies[-1].error.code, "disk" in replies[-1].error.message) == (pb.Error.IO, True)
        assert answer(daemon, town) == before

        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert peer.ask(pieces[-1]).HasField("done")
    daemon.kill()
    daemon.start()
    acknowledged = [n for n, reply in enumerate(replies) if reply.HasField("done")] + [11]
    assert [r.key for r in stored_records(daemon.endpoint) if r.log == "u"] == [f"piece {n}" for n in acknowledged]


def test_a_restart_loads_the_cached_index_and_builds_a_damaged_one_again(daemon, town):
    daemon.json("map", "add", "site", town / "laser-1.pcd")
    before = answer(daemon, town)
    [index] = (daemon.data / "indexes").iterdir()
    whole = index.read_bytes()
    middle = len(whole) // 2
    for contents, logged in [
        (whole, "index=cached"),
        (whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :], "a checksum is wrong"),
        (whole[:-1], "cut short"),
    ]:
        daemon.stop()
        index.write_bytes(contents)
        daemon.start()
        assert logged in daemon.log.read_text()
        assert answer(daemon, town) == before
    assert index.stat().st_size == len(whole)


@pytest.mark.threaded
def test_a_backup_made_while_a_robot_streams_restores(either_store, town, tmp_path):
    daemon = either_store
    daemon.json("map", "add", "site", town / "laser-1.pcd")
    daemon.json("stream", "site", town / "laser-1.pcd", "--session", "first")
    streaming = [WAYMARK, "--server", daemon.endpoint, "stream", "other", town / "camera-1.pcd", "--session", "second"]
    with subprocess.Popen([*streaming, "--modality", "vision"], stdout=subprocess.DEVNULL):
        assert daemon.json("backup", tmp_path / "copy")[0]["records"] >= 5
    assert "never overwrites" in daemon.run("backup", tmp_path / "copy").stderr

    with Daemon(tmp_path / "copy") as restored:
        assert answer(restored, town) == answer(daemon, town)
        assert restored.json("constraint", "list", "site") == daemon.json("constraint", "list", "site") != []
        copied, original = ([(r.log, r.key, r.bytes) for r in stored_records(d.endpoint)] for d in (restored, daemon))
    assert set(copied[:5]) <= set(original)


def test_a_backup_can_tell_that_records_went(daemon, town):
    daemon.json("map", "add", "site", town / "laser-1.pcd")
    with Peer(daemon.endpoint) as peer:
        first, second = (peer.ask(pb.Request(backup=pb.Backup(after=after))).records for after in (0, 1))
        daemon.json("map", "remove", "site")
        assert first.erasures == second.erasures != peer.ask(pb.Request(backup=pb.Backup(after=1))).records.erasures
