"""One socket to one daemon, and the keys that it is secured with."""

from __future__ import annotations

import os
from dataclasses import dataclass

import zmq
import zmq.auth
from zmq.utils.monitor import recv_monitor_message

from .errors import InvalidError

DEFAULT_ENDPOINT = "tcp://127.0.0.1:7461"
KEY_CHARACTERS = 40
BROKEN = zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED
MISMATCHED = zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
WATCHED = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_HANDSHAKE_FAILED_AUTH | BROKEN | MISMATCHED


@dataclass(frozen=True, repr=False)
class Keys:
    public: bytes
    secret: bytes
    server: bytes


def read_certificate(file: str | os.PathLike[str]) -> tuple[bytes, bytes | None]:
    try:
        public, secret = zmq.auth.load_certificate(file)
    except (OSError, ValueError) as error:
        raise InvalidError(f"{file}: this cannot be read as a ZeroMQ certificate: {error}") from error
    if len(public) != KEY_CHARACTERS or len(secret or public) != KEY_CHARACTERS:
        raise InvalidError(f"{file}: a key has {KEY_CHARACTERS} characters. Was the copy cut short?")
    return public, secret


def read_keys(key: str | os.PathLike[str] | None, server_key: str | os.PathLike[str] | None) -> Keys | None:
    key = key or os.environ.get("WAYMARK_KEY")
    server_key = server_key or os.environ.get("WAYMARK_SERVER_KEY")
    if not key and not server_key:
        return None
    if not key or not server_key:
        raise InvalidError("a secure connection needs both key ($WAYMARK_KEY) and server_key ($WAYMARK_SERVER_KEY)")
    public, secret = read_certificate(key)
    if secret is None:
        raise InvalidError(f"{key}: there is no secret key. Give the client's secret certificate")
    return Keys(public, secret, read_certificate(server_key)[0])


class Link:
    """A socket that reconnects by itself, and knows whether it is connected."""

    def __init__(self, kind: int, endpoint: str, keys: Keys | None, silence_s: float) -> None:
        """Heartbeats drop a connection that stays silent for `silence_s`, as when a radio link fades."""
        self.endpoint = endpoint
        self.connected = False
        self.refused = False  # the last try to connect failed
        self.denied = False  # the daemon turned our key away
        self.mismatched = False  # something listens, but the handshake fails

        self.socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
        options = {
            zmq.LINGER: 0,
            zmq.IMMEDIATE: kind == zmq.DEALER,
            zmq.RECONNECT_IVL: 50,
            zmq.RECONNECT_IVL_MAX: 500,
            zmq.HEARTBEAT_IVL: int(1000 * min(silence_s / 2, 5)),
            zmq.HEARTBEAT_TIMEOUT: int(1000 * silence_s),
            zmq.IPV6: "[" in endpoint,
        }
        for option, value in options.items():
            self.socket.setsockopt(option, int(value))
        # A monitor that filled up while the client was idle would block every socket in the process.
        address = f"inproc://{os.urandom(8).hex()}"
        self.socket.monitor(address, WATCHED)
        self.monitor: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.PAIR)
        self.monitor.setsockopt(zmq.RCVHWM, 0)
        self.monitor.connect(address)
        try:
            if kind == zmq.SUB:
                self.socket.setsockopt(zmq.SUBSCRIBE, b"")
            if keys:
                self.socket.setsockopt(zmq.CURVE_PUBLICKEY, keys.public)
                self.socket.setsockopt(zmq.CURVE_SECRETKEY, keys.secret)
                self.socket.setsockopt(zmq.CURVE_SERVERKEY, keys.server)
            self.socket.connect(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise InvalidError(
                f'cannot connect to "{endpoint}": {error}. An endpoint looks like {DEFAULT_ENDPOINT}'
            ) from error

    def catch_up(self) -> bool:
        """Takes in the connections made and lost. True if one that had been made was lost."""
        lost = False
        while self.monitor.poll(0):
            event = recv_monitor_message(self.monitor)["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self.connected, self.refused, self.denied, self.mismatched = True, False, False, False
            elif event & BROKEN:
                lost |= self.connected
                self.connected, self.refused = False, True
            self.denied |= event == zmq.EVENT_HANDSHAKE_FAILED_AUTH
            self.mismatched |= bool(event & MISMATCHED)
        return lost

    def wait(self, seconds: float) -> None:
        """Until there is a message, or news of the connection."""
        poller = zmq.Poller()
        poller.register(self.socket, zmq.POLLIN)
        poller.register(self.monitor, zmq.POLLIN)
        poller.poll(max(1, round(1000 * seconds)))

    def close(self) -> None:
        if not self.socket.closed:
            self.socket.monitor(None, 0)
        self.monitor.close(0)
        self.socket.close(0)

    def __del__(self) -> None:
        if hasattr(self, "monitor") and not self.socket.context.closed:
            self.close()
