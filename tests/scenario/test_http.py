"""What the console's pages give, and to whom."""

import json
import signal
import struct
from urllib.parse import urlencode

import numpy as np
import pytest
from programs import Daemon, fetch, waymark
from recordings import read
from scipy.spatial import KDTree
from wire import Peer, locate_request, pb, stored_records

TOKEN = "a-token-of-enough-length"


def page(daemon, name, body=None, /, **fields):
    return fetch(daemon.http, f"/console/{name}?{urlencode(fields)}", body)


def ask(daemon, name, body=None, /, **fields):
    status, text = page(daemon, name, body, **fields)
    assert status == 200, text
    return json.loads(text)


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/console/summary", {}, 200),
        ("/console/summary", {"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ("/console/summary", {"Host": "[::1]:9"}, 200),
        ("/console/summary", {"Host": "rebound.example"}, 403),
        ("/console/summary", {"Host": "127.0.0.1.rebound.example"}, 403),
        ("/console/summary", {"Origin": "http://elsewhere.example"}, 403),
        ("/console/summary", {"Origin": "null"}, 403),
        ("/metrics", {"Host": "rebound.example"}, 403),
        ("/readyz", {"Host": "any.example"}, 200),
        ("/console/locate", {}, 405),
        ("/../waymark.sqlite", {}, 404),
        ("/console/layout?map=nowhere", {}, 404),
        ("/console/points?map=street&tiles=99999:1", {}, 400),
        ("/console/points?map=street&tiles=0:1x", {}, 400),
        ("/console/query?number=0", {}, 404),
    ],
)
def test_a_request_gets_the_status_that_it_should(served, path, headers, status):
    assert fetch(served.http, path, **headers)[0] == status


def test_with_keys_the_console_is_closed_until_it_has_a_token(tmp_path):
    waymark("keygen", tmp_path / "server")
    file = tmp_path / "site.ini"
    file.write_text("[access]\nkey = server.key_secret\n")
    with Daemon(tmp_path / "store", "--config", file) as daemon:
        assert b"Set http-token" in page(daemon, "summary")[1]
        assert [fetch(daemon.http, path)[0] for path in ("/", "/metrics")] == [200, 200]

        file.write_text(
            f"[access]\nkey = server.key_secret\nhttp-token = {TOKEN}\nhttp-hosts = a.example, maps.example\n"
        )
        daemon.process.send_signal(signal.SIGHUP)
        daemon.await_log("reloaded")
        for given, status in ((TOKEN, 200), (TOKEN[:-1], 401), (2 * TOKEN, 401), ("", 401)):
            assert (
                fetch(daemon.http, "/console/summary", Authorization=f"Bearer {given}", Host="Maps.example:80")[0]
                == status
            )
        assert page(daemon, "locate", b"1 2 3", map="site")[0] == 401


def test_a_tiles_points_lie_on_the_survey(served, town):
    tiles = ask(served, "layout", map="street")["tiles"]
    index, tile = max(enumerate(tiles), key=lambda each: each[1]["points"])
    body = page(served, "points", map="street", tiles=f"{index}:999999")[1]
    assert struct.unpack("<II", body[:8]) == (tile["print"], tile["points"])

    shares = np.frombuffer(body[8:], "<u2").reshape(-1, 3) / 65535
    own, pose = tile["low"] + shares * np.subtract(tile["high"], tile["low"]), np.reshape(tile["pose"], (3, 4))
    assert len(np.unique(own, axis=0)) > 0.999 * tile["points"]
    assert KDTree(read(town / "street.pcd").points).query(own @ pose[:, :3].T + pose[:, 3])[0].max() < 0.6


@pytest.mark.threaded
def test_a_dropped_file_is_located_and_changes_nothing(served, town, error_of):
    stored = len(list(stored_records(served.endpoint)))
    cloud, path = ((town / f"camera-1.{kind}").read_bytes() for kind in ("pcd", "tum"))
    fields = {"map": "street", "modality": "vision"}
    query = ask(served, "query", **ask(served, "locate", cloud + path, name="../a.PCD", path_bytes=len(path), **fields))
    assert error_of("camera-1", query["best"]["pose"]) < 0.5
    assert query["margin"] >= 1
    assert {vote["segment"] for vote in query["votes"]} >= {0, 1}

    status, refusal = page(served, "locate", cloud[:999], name="cut.pcd", **fields)
    assert (status, refusal.split(b":")[0]) == (400, b"cut.pcd")
    assert fetch(served.http, "/console/locate", b"", **{"Content-Length": str(1 << 40)})[0] == 413
    assert len(list(stored_records(served.endpoint))) == stored


def test_the_history_keeps_only_the_latest_queries(served, town):
    request = locate_request("street", read(town / "laser-1.pcd").select(slice(3)))
    with Peer(served.endpoint) as peer:
        assert all(peer.ask(request).answer.outcome == pb.Answer.NOT_FOUND for _ in range(105))
    numbers = [query["number"] for query in ask(served, "summary")["queries"]]
    assert numbers == list(range(numbers[0], numbers[0] - 100, -1))
    assert "too little structure" in ask(served, "query", number=numbers[-1])["reason"]
    assert page(served, "query", number=numbers[-1] - 1)[0] == 404
