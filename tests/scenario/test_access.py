"""Keys, roles and the owners of sessions, against a daemon with CURVE."""

import signal
import subprocess

import pytest
import waymark
import zmq
import zmq.auth
from programs import WAYMARK, Daemon, fetch, json_lines
from programs import waymark as command
from wire import Peer, path_of, pb

ROLES = {"boss": "admin", "rover": "contribute", "drone": "contribute", "guest": "locate"}


class Site:
    def __init__(self, folder):
        self.folder = folder
        self.public = {
            name: json_lines(command("keygen", folder / name, "--json"))[0]["public_key"]
            for name in [*ROLES, "server", "stranger"]
        }
        self.allow(ROLES)
        self.daemon = Daemon(
            folder / "store", "--config", folder / "site.ini", "--workers", 1, client=self.flags("boss")
        )

    def allow(self, roles):
        lines = "".join(f"{name} = {role} {self.public[name]}\n" for name, role in roles.items())
        (self.folder / "site.ini").write_text(f"[access]\nkey = server.key_secret\n[clients]\n{lines}")

    def flags(self, name, server="server"):
        return ["--key", self.folder / f"{name}.key_secret", "--server-key", self.folder / f"{server}.key"]

    def run(self, name, *words):
        return command("--server", self.daemon.endpoint, *self.flags(name), *words)

    def peer(self, name, kind=zmq.DEALER, endpoint=None):
        public, secret = zmq.auth.load_certificate(self.folder / f"{name}.key_secret")
        keys = {"curve_publickey": public, "curve_secretkey": secret, "curve_serverkey": self.public["server"].encode()}
        return Peer(endpoint or self.daemon.endpoint, kind, **keys)

    def ask(self, name, **body):
        with self.peer(name) as peer:
            return peer.ask(pb.Request(**body))

    def subscribe(self, name):
        peer = self.peer(name, zmq.SUB, self.ask("boss", status=pb.Status()).status.events)
        peer.socket.subscribe(b"")
        return peer


@pytest.fixture
def site(tmp_path):
    made = Site(tmp_path)
    with made.daemon:
        yield made


def opening(session, run="1"):
    return {"open_session": pb.OpenSession(map="site", run=pb.Run(session=session, run=run))}


def adding(session):
    submap = pb.Submap(path=path_of([0, 0, 0, 0, 0, 0, 0, 1]))
    return {"add_submap": pb.AddSubmap(map="site", run=pb.Run(session=session, run="1"), submap=submap)}


def removing(session):
    return {"remove_session": pb.RemoveSession(map="site", session=session)}


def test_a_key_is_private_and_never_overwritten(tmp_path):
    assert "rover = contribute " in command("keygen", tmp_path / "rover").stdout
    secret = (tmp_path / "rover.key_secret").read_text()
    assert (tmp_path / "rover.key_secret").stat().st_mode & 0o077 == 0
    assert "secret-key" not in (tmp_path / "rover.key").read_text()
    assert "never overwritten" in command("keygen", tmp_path / "rover").stderr
    assert (tmp_path / "rover.key_secret").read_text() == secret


@pytest.mark.threaded
def test_only_listed_keys_get_in_and_the_others_are_told_why(site):
    endpoint = ["--server", site.daemon.endpoint, "status", "--timeout", 1]
    assert site.run("guest", "status").returncode == 0
    assert "refused this client's key" in site.run("stranger", "status").stderr
    assert "need a key" in command(*endpoint).stderr
    assert "is this its public key" in command(*endpoint, *site.flags("guest", server="stranger")).stderr
    assert "only a public key" in command(*endpoint, *site.flags("guest"), "--key", site.folder / "guest.key").stderr
    site.daemon.await_log("refused a key that is not listed")
    assert fetch(site.daemon.http, "/healthz")[0] == 200


def test_the_python_client_takes_the_same_keys(site):
    def client(name):
        return waymark.Client(
            site.daemon.endpoint, key=site.folder / f"{name}.key_secret", server_key=site.folder / "server.key"
        )

    with client("guest") as guest, client("stranger") as stranger:
        assert guest.list_maps() == []
        with pytest.raises(waymark.WaymarkError, match="needs admin"):
            guest.remove_map("site")
        with pytest.raises(waymark.WaymarkError, match="key"):
            stranger.status()


def test_each_role_may_ask_just_what_the_manual_says(site):
    reading = {"status", "locate", "list_maps", "sample_map", "list_sessions"}
    reading |= {"locate_image", "index_images", "calibrate"}
    contributing = {
        "open_session",
        "add_submap",
        "add_image",
        "settle",
        "remove_session",
        "list_constraints",
        "export_part",
        "export_graph",
    }
    kinds = {field.name for field in pb.Request.DESCRIPTOR.oneofs_by_name["body"].fields}
    for name, allowed in {"guest": reading, "rover": reading | contributing, "boss": kinds}.items():
        with site.peer(name) as peer:
            assert {
                kind for kind in kinds if peer.ask(pb.Request(**{kind: {}})).error.code != pb.Error.DENIED
            } == allowed


def test_a_second_body_does_not_slip_past_the_role(site):
    site.ask("rover", **opening("rover"))
    bodies = [pb.Request(remove_map=pb.RemoveMap(map="site")), pb.Request(list_maps=pb.ListMaps())]
    with site.peer("guest") as peer:
        for order in (bodies, bodies[::-1]):
            assert not peer.ask(b"".join(each.SerializeToString() for each in order)).HasField("done")
    assert len(site.daemon.json("map", "list")) == 1


def test_only_its_owner_or_an_admin_writes_to_a_session_even_after_a_restart(site):
    assert site.ask("rover", **opening("north")).HasField("session")
    site.daemon.kill()
    site.daemon.start()
    for body in (opening("north"), opening("north", "2"), adding("north"), removing("north")):
        assert "belongs to another key" in site.ask("drone", **body).error.message
    assert site.ask("rover", **adding("north")).HasField("session")
    assert site.ask("boss", **opening("north", "2")).HasField("session")
    assert site.ask("boss", **removing("north")).HasField("done")
    assert site.ask("drone", **opening("north")).HasField("session")
    assert site.ask("rover", **adding("north")).error.code == pb.Error.DENIED


def test_a_session_from_before_the_keys_goes_to_the_key_of_its_name(tmp_path):
    with Daemon(tmp_path / "store") as daemon, Peer(daemon.endpoint) as peer:
        assert all(peer.ask(pb.Request(**body)).HasField("session") for body in (opening("rover"), adding("rover")))
    site = Site(tmp_path)
    with site.daemon:
        assert site.ask("drone", **opening("rover", "2")).error.code == pb.Error.DENIED
        assert site.ask("rover", **opening("rover", "2")).HasField("session")


@pytest.mark.threaded
def test_a_reload_cuts_a_key_off_from_requests_and_events_at_once(site, town):
    site.daemon.json("map", "add", "site", town / "laser-1.pcd")
    watching = [WAYMARK, "--server", site.daemon.endpoint, *site.flags("drone"), "watch", "--json"]
    with (
        site.peer("guest") as asker,
        site.subscribe("guest") as revoked,
        site.subscribe("stranger") as stranger,
        subprocess.Popen(watching, stdout=subprocess.PIPE, text=True) as watcher,
    ):
        try:
            assert asker.ask(pb.Request(status=pb.Status())).HasField("status")
            site.allow({"boss": "admin", "rover": "contribute", "drone": "locate"})
            site.daemon.process.send_signal(signal.SIGHUP)
            site.daemon.await_log("reloaded")
            assert "no longer" in asker.ask(pb.Request(status=pb.Status())).error.message
            assert site.ask("drone", **opening("drone")).error.code == pb.Error.DENIED

            site.daemon.await_log(site.public["guest"])
            assert site.run("rover", "stream", "site", town / "laser-1.pcd", "--session", "rover").returncode == 0
            assert "rover" in watcher.stdout.readline()
            assert not revoked.socket.poll(200)
            assert not stranger.socket.poll(0)
        finally:
            watcher.kill()
