"""Following a daemon's events."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import zmq

from . import wire
from .connection import Connection
from .errors import DeniedError, UnavailableError
from .link import Link
from .results import Event, copied
from .v1 import waymark_pb2 as pb

# A daemon that restarts may publish on another port, so a subscription that is cut off asks again this often.
CHECK_EVERY_S = 1.0


class Events:
    """A subscription, which holds once this is made. Iterating over it waits for ever.

    Events from while the daemon was out of reach are not seen.
    """

    def __init__(self, connection: Connection, map: str | None) -> None:
        self._connection = connection
        self._map = map
        self._link = self._subscribe()

    def _published_at(self) -> str:
        published = self._connection.ask(pb.Request(status=pb.Status()), "status").status.events
        reached = self._connection.link.endpoint
        # A daemon's own address may mean nothing from here, so only the port is taken from it.
        if published.startswith("tcp://") and reached.startswith("tcp://"):
            return f"{reached.rpartition(':')[0]}:{published.rpartition(':')[2]}"
        return published

    def _subscribe(self) -> Link:
        connection = self._connection
        link = Link(zmq.SUB, self._published_at(), connection.keys, connection.silence_s)
        gives_up = time.monotonic() + connection.connect_timeout_s
        while not link.connected and not link.denied and time.monotonic() < gives_up:
            link.wait(gives_up - time.monotonic())
            link.catch_up()
        if not link.connected:
            link.close()
            raise (DeniedError if link.denied else UnavailableError)(f"cannot subscribe to {link.endpoint}")
        return link

    def next(self, timeout_s: float = math.inf) -> Event | None:
        """The next event, or None if none comes in time."""
        expires = time.monotonic() + timeout_s
        while True:
            while self._link.socket.poll(0):
                message = pb.Event.FromString(self._link.socket.recv_multipart()[-1])
                if self._map in (None, message.map):
                    return copied(Event, message, kind=wire.name_of(pb.Event.Kind, message.kind))
            if time.monotonic() >= expires:
                return None

            self._link.catch_up()
            if not self._link.connected:
                try:
                    lost, self._link = self._link, self._subscribe()
                    lost.close()
                except UnavailableError:
                    pass
            self._link.wait(min(expires - time.monotonic(), CHECK_EVERY_S))

    def __iter__(self) -> Iterator[Event]:
        while event := self.next():
            yield event

    def close(self) -> None:
        self._link.close()

    def __enter__(self) -> Events:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
