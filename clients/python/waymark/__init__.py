"""The client of Waymark, a localization server.

    with waymark.Client() as client:
        answer = client.locate("site", points)

Metres, radians, seconds, z up. `T_a_b` is a 4x4 matrix that maps coordinates in b to a.
"""

import pkgutil

# In a source tree, the generated messages, waymark.v1, lie elsewhere on the path.
__path__ = pkgutil.extend_path(__path__, __name__)

from .client import Client
from .clouds import Cloud, Scan
from .errors import (
    BusyError,
    DeadlineError,
    DeniedError,
    ExistsError,
    InvalidError,
    NoSuchError,
    TooLargeError,
    UnavailableError,
    WaymarkError,
)
from .events import Events
from .images import Calibration, Camera, ImageIndexInfo
from .results import Alignment, Answer, Constraint, Event, MapInfo, Part, SessionInfo, Status
from .session import Session

__all__ = [
    "Alignment",
    "Answer",
    "BusyError",
    "Calibration",
    "Camera",
    "Client",
    "Cloud",
    "Constraint",
    "DeadlineError",
    "DeniedError",
    "Event",
    "Events",
    "ExistsError",
    "ImageIndexInfo",
    "InvalidError",
    "MapInfo",
    "NoSuchError",
    "Part",
    "Scan",
    "Session",
    "SessionInfo",
    "Status",
    "TooLargeError",
    "UnavailableError",
    "WaymarkError",
]
