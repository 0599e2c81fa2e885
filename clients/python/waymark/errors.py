"""One exception for each of the protocol's error codes. "Not found" is an answer, and not among them."""

from __future__ import annotations


class WaymarkError(Exception):
    """Any failure. A code that has no class of its own, such as one from a later daemon, is raised as this."""

    code = 10


class InvalidError(WaymarkError, ValueError):
    """The input is wrong; sending it again will not help."""

    code = 1


class NoSuchError(WaymarkError, LookupError):
    """There is no such map, session or file."""

    code = 2


class ExistsError(WaymarkError):
    """The name is taken."""

    code = 3


class TooLargeError(WaymarkError):
    """Past a documented limit."""

    code = 4


class BusyError(WaymarkError):
    """The daemon's queue stayed full for all the time allowed."""

    code = 5


class DeadlineError(WaymarkError, TimeoutError):
    """The time allowed ran out."""

    code = 6


class UnavailableError(WaymarkError, ConnectionError):
    """No daemon answered, or it is stopping."""

    code = 9


class DeniedError(WaymarkError, PermissionError):
    """The daemon does not know this client's key, or does not allow it this request."""

    code = 11


def error_for(code: int, message: str) -> WaymarkError:
    kinds = {kind.code: kind for kind in WaymarkError.__subclasses__() if kind.__module__ == __name__}
    error = kinds.get(code, WaymarkError)(message)
    error.code = code
    return error
