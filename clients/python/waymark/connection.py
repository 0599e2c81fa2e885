"""Requests and replies: waiting, sending again, and moving on to another daemon. Any request is safe to repeat."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence

import zmq
from google.protobuf.message import DecodeError

from .errors import (
    BusyError,
    DeadlineError,
    DeniedError,
    InvalidError,
    NoSuchError,
    TooLargeError,
    UnavailableError,
    WaymarkError,
    error_for,
)
from .link import Keys, Link
from .v1 import waymark_pb2 as pb

MOST_REQUEST_BYTES = 64 << 20
# The daemon's own word that a deadline passed says more than ours, so it gets this long to arrive.
GRACE_S = 0.5
FIRST_BACKOFF_S = 0.01
LONGEST_BACKOFF_S = 0.5
POLL_S = 0.02
# A request that broke this many connections to each daemon is not sent again.
MOST_LOSSES = 3
# A lone daemon may stay silent this long, since there is no other to turn to.
LONE_SILENCE_S = 60
# Daemons that are starting, stopping or cut off from their store are asked again for this long.
UNAVAILABLE_S = 20


class Connection:
    """Calls from several threads take turns."""

    def __init__(self, endpoints: Sequence[str], keys: Keys | None, timeout_s: float, connect_timeout_s: float) -> None:
        if not endpoints or not timeout_s > 0 or not 0 < connect_timeout_s < math.inf:
            raise InvalidError("a client needs an endpoint, and timeouts above zero")
        self.endpoints = list(endpoints)
        self.keys = keys
        self.timeout_s = timeout_s
        self.connect_timeout_s = connect_timeout_s
        self.silence_s = connect_timeout_s if len(endpoints) > 1 else LONE_SILENCE_S
        self.lock = threading.Lock()
        self.last_id = 0
        self.revision = 0  # the highest in any reply, so that every replica answers with this client's writes
        self.closed = False
        self.link = self.open_link()

    def open_link(self) -> Link:
        return Link(zmq.DEALER, self.endpoints[0], self.keys, self.silence_s)

    def move_on(self) -> None:
        """Connects afresh, to the next daemon of the list, or to whichever a load balancer picks."""
        self.link.close()
        self.endpoints.append(self.endpoints.pop(0))
        self.link = self.open_link()

    def close(self) -> None:
        with self.lock:
            self.closed = True
            self.link.close()

    def connect(self, expires: float) -> None:
        """Each daemon gets `connect_timeout_s` to answer, but one that refuses is passed over at once."""
        self.link.catch_up()
        tried = time.monotonic()
        gives_up = min(expires, tried + self.connect_timeout_s * len(self.endpoints))
        mismatched = False
        while not self.link.connected:
            if self.link.denied:
                message = (
                    f"{self.link.endpoint} does not know this client's key. Add it under [clients] in its settings"
                )
                self.move_on()
                raise DeniedError(message)
            mismatched |= self.link.mismatched
            if time.monotonic() > gives_up:
                cure = "Are both keys right, and does it use keys?" if mismatched else "Is waymarkd running there?"
                if mismatched and not self.keys:
                    cure = "Does it need keys?"
                self.move_on()
                raise UnavailableError(f"no daemon answers at {', '.join(self.endpoints)}. {cure}")
            if len(self.endpoints) > 1 and (self.link.refused or time.monotonic() > tried + self.connect_timeout_s):
                time.sleep(POLL_S)
                self.move_on()
                tried = time.monotonic()
            self.link.monitor.poll(round(1000 * POLL_S))
            self.link.catch_up()

    def take_reply(self) -> pb.Reply | None:
        """Replies to earlier calls, which timed out, are dropped."""
        while self.link.socket.poll(0):
            try:
                reply = pb.Reply.FromString(self.link.socket.recv_multipart()[-1])
            except DecodeError as error:
                raise WaymarkError(f"{self.link.endpoint} sent what is not a reply. Is it a waymarkd?") from error
            if reply.id == self.last_id:
                return reply
        return None

    def send_once(self, data: bytes, expires: float) -> pb.Reply | None:
        """None if the connection broke."""
        self.connect(expires)
        sent = False
        while time.monotonic() < expires + GRACE_S:
            if not sent and self.link.socket.poll(0, zmq.POLLOUT):
                try:
                    self.link.socket.send(data, zmq.DONTWAIT)
                except zmq.Again:
                    return None
                sent = True
            self.link.wait(POLL_S if sent else 0)
            lost = self.link.catch_up()
            reply = self.take_reply()
            if reply is not None or lost:
                return reply

        silent = self.link.endpoint
        self.move_on()
        raise DeadlineError(f"{silent} did not reply within {self.timeout_s:g} s")

    def send(self, data: bytes, expires: float) -> tuple[pb.Reply, bool]:
        """The reply, and whether an earlier sending may have taken effect."""
        losses, repeated, gives_up = 0, False, expires
        backoff_s = FIRST_BACKOFF_S
        while losses < MOST_LOSSES * len(self.endpoints):
            reply = self.send_once(data, expires)
            if reply is None:
                losses, repeated = losses + 1, True
                self.move_on()
                continue
            if reply.error.code not in (BusyError.code, UnavailableError.code):
                return reply, repeated
            unavailable = reply.error.code == UnavailableError.code
            if unavailable:
                repeated, gives_up = True, min(gives_up, time.monotonic() + UNAVAILABLE_S)
                self.move_on()
            if time.monotonic() + backoff_s > (gives_up if unavailable else expires):
                return reply, repeated
            time.sleep(backoff_s)
            backoff_s = min(2 * backoff_s, LONGEST_BACKOFF_S)
        raise UnavailableError(f"the connection to {', '.join(self.endpoints)} broke {losses} times in one request")

    def ask(self, request: pb.Request, expected: str, *, patient: bool = False, removal: bool = False) -> pb.Reply:
        """A patient request, and so a removal, has no deadline."""
        timeout_s = math.inf if patient or removal else self.timeout_s
        with self.lock:
            if self.closed:
                raise InvalidError("the client is closed")
            self.last_id = request.id = self.last_id + 1
            request.revision = self.revision
            request.deadline_ms = math.ceil(1000 * timeout_s) if 1000 * timeout_s < 2**32 - 1 else 0
            data = request.SerializeToString()
            if len(data) > MOST_REQUEST_BYTES:
                raise TooLargeError(
                    f"the request is {len(data)} bytes, and a daemon takes at most {MOST_REQUEST_BYTES}. Thin the cloud"
                )
            reply, repeated = self.send(data, time.monotonic() + timeout_s)
            self.revision = max(self.revision, reply.revision)

        if not reply.HasField("error"):
            if reply.WhichOneof("body") != expected:
                raise WaymarkError(f"{self.link.endpoint} sent the wrong kind of reply. Is it a waymarkd?")
        # When a removal had to be repeated, it may be the first sending that did the removing.
        elif not (removal and repeated and reply.error.code == NoSuchError.code):
            raise error_for(reply.error.code, reply.error.message)
        return reply
